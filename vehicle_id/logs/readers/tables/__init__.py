"""Readers of logs whose signals are already decoded."""

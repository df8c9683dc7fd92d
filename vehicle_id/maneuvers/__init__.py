"""Steering signals, their limits, and the standard catalogue."""

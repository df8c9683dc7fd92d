"""Scenarios: what is to happen in a dry run, and whether it did."""

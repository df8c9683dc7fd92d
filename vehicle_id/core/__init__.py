"""Errors, files and progress: what every other part stands on."""

"""Runs that a person steers. Nothing here can send a frame."""

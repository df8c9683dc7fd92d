"""Objectives, constraints and the search for maneuvers."""

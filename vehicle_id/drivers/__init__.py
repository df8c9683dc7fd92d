"""Playback: schedule, supervisor and recorder."""

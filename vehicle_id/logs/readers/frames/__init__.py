"""Readers of raw CAN logs. Each yields batches of frames, so that memory does not grow with the file."""

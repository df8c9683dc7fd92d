"""Steering a real or a simulated car: `play`, `drive`, `hil` and `listen`."""

"""The simulated car on a bus, its faults and scenarios."""

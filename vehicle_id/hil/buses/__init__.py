"""The ways to reach the simulated car: in simulated time, or served in real time."""

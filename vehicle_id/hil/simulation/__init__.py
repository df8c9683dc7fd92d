"""The simulated car: its motion, sensors, actuator, safety driver and faults."""

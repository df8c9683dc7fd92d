"""The calibration of the steering actuator and the sensors."""

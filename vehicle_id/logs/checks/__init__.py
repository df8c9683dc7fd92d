"""Whether signs, units and the vehicle sheet agree with what the car does."""

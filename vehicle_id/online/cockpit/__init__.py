"""What the people in the car see and hear."""

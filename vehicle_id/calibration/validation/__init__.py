"""A stored result against new logs: the prediction, and whether the car has changed."""

"""The best fit: starts, least squares, and the weights that go with it."""

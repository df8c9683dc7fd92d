"""How well parameters explain the readings: segments, unknowns, noise and whitened residuals."""

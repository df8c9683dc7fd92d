"""Where the model and the car differ: variants, residual checks and model error."""

"""Linear models and parameters as files for other programs."""

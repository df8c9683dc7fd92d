"""The pages about a car: identification, validation, comparison and calibration."""

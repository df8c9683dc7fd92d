"""Parameter estimates and their uncertainty."""

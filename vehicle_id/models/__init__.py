"""Vehicle sheets, priors and the equations of motion."""

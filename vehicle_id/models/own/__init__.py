"""Users' own models: Python functions and FMUs."""

"""During a run: what the car's frames say, and the decision on every command."""

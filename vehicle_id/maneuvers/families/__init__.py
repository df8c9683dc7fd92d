"""Signal families. Each turns genes between 0 and 1 into a signal that keeps its limits."""

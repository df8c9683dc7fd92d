"""From logs to a result, and what is done with it."""

"""From log files to usable stretches of driving."""

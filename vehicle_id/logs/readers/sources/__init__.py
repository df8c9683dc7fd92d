"""From an open log to the signals that its channels name."""

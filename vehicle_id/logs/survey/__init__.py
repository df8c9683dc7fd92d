"""What a log holds, and a draft of the driver file that reads it."""

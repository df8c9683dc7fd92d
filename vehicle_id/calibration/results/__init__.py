"""What an engineer reads: estimates, verdicts, the error budget and comparisons."""

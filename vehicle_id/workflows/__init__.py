"""What each command does: read the files, compute, write the results."""

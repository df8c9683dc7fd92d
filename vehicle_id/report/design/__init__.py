"""The pages about what to drive: designs, rankings and advice."""

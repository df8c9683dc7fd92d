"""Before a run: the profile as it is sent, what it will do to the car, and whether it may be played."""

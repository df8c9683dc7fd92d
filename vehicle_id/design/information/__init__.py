"""Design by the posterior that a set of runs is expected to leave, with the model and noise of `identify`."""

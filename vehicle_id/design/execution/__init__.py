"""Running a search: the optimiser, its workers, batches of simulations, and checkpoints."""

"""Online identification: propose a run, drive it, update the estimate, and go on until the target is met."""

"""The search for the runs, on the linearised car: plain waves first, then every row on its own."""

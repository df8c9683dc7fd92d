"""What `identify` will say after given runs: the sd, the verdict, and what a sensor or a measurement adds."""

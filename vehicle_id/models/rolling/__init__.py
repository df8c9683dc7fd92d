"""The car that `identify` fits: its equations, its sensors and its two variants."""

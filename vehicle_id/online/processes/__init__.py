"""Work in other processes, so that it can die or hang without holding up the wheel."""

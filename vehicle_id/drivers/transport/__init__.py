"""The way to the bus: ports, adapters, and the frames that are sent on time."""

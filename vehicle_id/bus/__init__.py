"""CAN databases, the driver file and frame packing."""

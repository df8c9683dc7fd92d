"""Single frames in real time: their layout, packing and checksums, and the monitoring of received ones."""

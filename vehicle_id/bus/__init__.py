"""CAN databases, the driver file and frame packing."""

from vehicle_id.core.deferred import defer_import

# cantools always imports this, and through it python-can, asammdf, pandas and pyarrow: a second that no log needs.
defer_import("cantools.tester")

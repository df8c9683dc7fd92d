"""The frame by which the simulated car marks a log as its own. It survives a conversion to another format."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from can import Message

MARKER_ID = 0x1F53494D
"""An extended ID."""
MARKER_DATA = b"SIMULATE"


def marker_frame(timestamp: float = 0.0) -> "Message":
    from can import Message  # Reading a log needs only the constants, and python-can is slow to import.

    return Message(timestamp, MARKER_ID, True, data=MARKER_DATA)

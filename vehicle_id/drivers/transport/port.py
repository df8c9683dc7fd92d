"""The clock and the bus, as the playback loop sees them."""

from collections.abc import Iterable
from typing import Protocol

from can import Message


class Port(Protocol):
    """A bus in real or in simulated time. No method raises: a failure is kept for `take_failure`."""

    epoch: float
    """Added to the clock, it gives a log's timestamps."""

    def now(self) -> float:
        """Seconds on a clock that never goes back."""

    def receive(self, until: float) -> Iterable[Message]:
        """The frames of other senders, stamped on this clock. It is exhausted no earlier than `until`."""

    def send(self, frame: Message) -> bool:
        """Stamps the frame. Returns whether it was taken."""

    def take_failure(self) -> str | None:
        """What went wrong since the last call."""

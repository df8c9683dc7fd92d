"""The clock and the bus, as the playback loop sees them."""

from collections.abc import Iterable
from typing import Protocol

from can import Message


class Listener(Protocol):
    """A bus in real or in simulated time. No method raises: a failure is kept for `take_failure`."""

    def now(self) -> float:
        """Seconds on a clock that never goes back."""

    def receive(self, until: float) -> Iterable[Message]:
        """The frames of other senders, stamped on this clock. It is exhausted no earlier than `until`."""

    def take_failure(self) -> str | None:
        """What went wrong since the last call."""


class Node(Listener, Protocol):
    def send(self, frame: Message) -> bool:
        """Stamps the frame. Returns whether it was taken."""


class RecordedListener(Listener, Protocol):
    epoch: float
    """Added to the clock, it gives a log's timestamps."""


class Port(Node, RecordedListener, Protocol):
    def discard(self) -> None:
        """Forget what came in while nobody was listening."""

    def bound_queue(self) -> None:
        """Active frames may follow, so let few wait to be sent."""

    def flush_queue(self) -> None:
        """Drop the frames that wait to be sent, as far as the adapter allows."""

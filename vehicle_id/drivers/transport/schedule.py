"""When a periodic message is due."""

_FASTEST_PACE = 1.2


class Schedule:
    """Deadlines on an absolute grid. Lost time is made up slowly, and after a stall not at all."""

    def __init__(self, start: float, period: float, stall: float) -> None:
        self._origin, self._period, self._stall = start, period, stall
        self._count = 0
        self.due = start

    def begin(self, now: float) -> float:
        """Start on the frame that is due. Returns how far it is behind the grid."""
        late = now - self._deadline()
        if late > self._stall:
            self._origin, self._count = now, 0
        self._count += 1
        self.due = max(self._deadline(), now + self._period / _FASTEST_PACE)
        return late

    def finish(self, now: float) -> None:
        """The frame has left. If that took long, the next one keeps its distance."""
        stalled = now - self.due > self._stall
        self.due = max(self.due, now + (self._period if stalled else self._period / 2))

    def _deadline(self) -> float:
        # Rounded, so that messages of different periods fall due together.
        return self._origin + round(self._count * self._period, 9)

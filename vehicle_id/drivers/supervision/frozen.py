"""Signals that keep coming, with sound counters and checksums, but no longer measure anything."""

from collections import deque
from itertools import groupby, pairwise

# The angle counts as still within this share of the command's movement that must show in it.
_STILL = 0.1
_LIVELY_REVERSALS = 12
_LIVELY_VALUES = 3


class FrozenAngle:
    """An angle that stays where it is while the command moves by more than `movement`."""

    def __init__(self, movement: float, lag_ticks: int) -> None:
        self._movement, self._lag_ticks = movement, lag_ticks
        self._angle = 0.0
        self._pending: deque[float] = deque()
        self._due: tuple[float, ...] = ()

    def is_frozen(self, command: float, angle: float) -> bool:
        """Only commands count that came after the angle last moved, and that the wheel has had time to follow."""
        if abs(angle - self._angle) > _STILL * self._movement:
            self._angle, self._pending, self._due = angle, deque(), ()
        self._pending.append(command)
        if len(self._pending) <= self._lag_ticks:
            return False
        due = (*self._due, self._pending.popleft())
        self._due = low, high = min(due), max(due)
        return high - low > self._movement


class FrozenSpeed:
    """A speed that was noisy for `ticks` and then repeats one value for as many. A smooth signal may stand still."""

    def __init__(self, ticks: int) -> None:
        self._ticks, self._repeats = ticks, 0
        self._before: deque[float] = deque(maxlen=ticks)

    def is_frozen(self, speed: float) -> bool:
        if self._before and speed == self._before[-1]:
            self._repeats += 1
            return self._repeats >= self._ticks and self._was_noisy()
        self._before.extend([*self._before][-1:] * self._repeats)
        self._before.append(speed)
        self._repeats = 0
        return False

    def _was_noisy(self) -> bool:
        rises = [second > first for first, second in pairwise(self._before) if second != first]
        return len(list(groupby(rises))) > _LIVELY_REVERSALS and len(set(self._before)) >= _LIVELY_VALUES

"""Simulated time at the pace of real time, for a rehearsal that a person watches."""

import time

_LARGEST_LAG = 0.2


class WallClock:
    """Where the computer falls behind, or nobody waits, simulated time stands still and is not made up."""

    def __init__(self) -> None:
        self._start = time.perf_counter()

    def wait_for(self, simulated: float) -> None:
        ahead = self._start + simulated - time.perf_counter()
        if ahead > 0:
            time.sleep(ahead)
        elif ahead < -_LARGEST_LAG:
            self._start -= ahead

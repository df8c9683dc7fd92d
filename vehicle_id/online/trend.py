"""What the runs so far say about further ones. It corrects the forecast, which takes the last fit's word for it."""

from collections.abc import Sequence
from typing import Literal

Trend = Literal["narrowing", "slowing", "stalled"]

_FEWEST_RUNS = 3
_CLEAR_GAIN = 0.85
_RUNS_IN_A_TREND = 5
_RUNS_IN_AN_HOUR = 60


def trend(half_widths: Sequence[float], runs: int, wanted: float) -> Trend:
    """From the half-widths after the last of `runs` valid runs, and the one that is wanted.

    "narrowing": too early to give up. A run or two say little about the model's error, and often overstate it.
    "stalled": an hour of runs that gain as much as the last few did would miss the target, whatever the forecast says.
    """
    if runs < _FEWEST_RUNS or (len(half_widths) > 1 and half_widths[-1] < _CLEAR_GAIN * half_widths[-2]):
        return "narrowing"
    if len(half_widths) <= _RUNS_IN_A_TREND:
        return "slowing"
    then, now = half_widths[-1 - _RUNS_IN_A_TREND] ** -2, half_widths[-1] ** -2
    reachable = now + max(now - then, 0) * _RUNS_IN_AN_HOUR / _RUNS_IN_A_TREND
    return "stalled" if reachable < wanted**-2 else "slowing"

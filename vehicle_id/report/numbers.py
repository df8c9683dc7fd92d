"""Numbers as a reader wants them."""

import math


def significant(value: float, digits: int = 3) -> str:
    if not math.isfinite(value):
        return "n/a"
    if value != 0 and not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{_decimals(value, digits)}f}"


def to_precision(value: float, sd: float) -> str:
    """`value` with as many decimals as show two digits of `sd`."""
    if not (math.isfinite(value) and 1e-7 < sd < 1e7):
        return significant(value, 4)
    return f"{value:z.{_decimals(sd, 2)}f}"


def plus_minus(value: float, sd: float) -> str:
    return f"{to_precision(value, sd)} ± {to_precision(sd, sd) if sd else 0}"


def _decimals(value: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value else 0

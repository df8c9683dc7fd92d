"""Polynomial atan, sin and cos. Unlike the C library's, they let a compiled loop run on SIMD lanes."""

from math import copysign, pi


def atan(x: float) -> float:
    """Within 2e-8 for every x."""
    return atan_of_ratio(x, 1.0)


def atan_of_ratio(above: float, below: float) -> float:
    """atan(above / below), with one division where that would take two."""
    size, unit = abs(above), abs(below)
    # A minimax fit on [0, 1] with the exact slope at 0 and value at 1, so that the fold leaves no step.
    reduced = min(size, unit) / max(size, unit)
    q = reduced * reduced
    series = 0.00257599817811
    series = series * q - 0.0149531233451
    series = series * q + 0.0408388356864
    series = series * q - 0.0734342018214
    series = series * q + 0.105632937865
    series = series * q - 0.141833303115
    series = series * q + 0.199900749848
    series = series * q - 0.333329729899
    angle = reduced + reduced * q * series
    return copysign(pi / 2 - angle if size > unit else angle, above * below)


def sin(x: float) -> float:
    """Within 3e-8 up to 1 rad, and 4e-6 up to a right angle."""
    q = x * x
    return x + x * q * (-1 / 6 + q * (1 / 120 + q * (-1 / 5040 + q * (1 / 362880))))


def cos(x: float) -> float:
    """Within 3e-7 up to 1 rad, and 3e-5 up to a right angle."""
    q = x * x
    return 1 + q * (-1 / 2 + q * (1 / 24 + q * (-1 / 720 + q * (1 / 40320))))

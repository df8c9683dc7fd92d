import pytest

from vehicle_id.online.trend import trend


@pytest.mark.parametrize(
    ("half_widths", "runs", "wanted", "expected"),
    [
        ([20, 19.9], 2, 1, "narrowing"),
        ([20, 10, 7], 3, 1, "narrowing"),
        ([20, 10, 9], 3, 1, "slowing"),
        ([9], 7, 1, "slowing"),
        # With a half-width of 10 / sqrt(runs), 66 runs give 1.23.
        ([10 / runs**0.5 for runs in range(1, 7)], 6, 1.25, "slowing"),
        ([10 / runs**0.5 for runs in range(1, 7)], 6, 1.2, "stalled"),
        ([5, 5, 5, 5, 5, 6], 6, 4, "stalled"),
        ([5, 5, 5, 5, 5, 6], 6, 7, "slowing"),
    ],
)
def test_the_trend_of_the_half_widths(half_widths, runs, wanted, expected):
    assert trend(half_widths, runs, wanted) == expected

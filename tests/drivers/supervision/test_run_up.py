import pytest

from vehicle_id.drivers.supervision.motion import Motion
from vehicle_id.drivers.supervision.run_up import RunUp


def after(*stretches):
    """Each stretch is seconds, angle, speed and yaw rate."""
    run_up, now = RunUp(turn=0.25, speed=20.0, blind=1.0, yaw_gain=lambda speed: speed / 3), 100.0
    for seconds, *motion in stretches:
        for _ in range(round(seconds * 10)):
            now += 0.1
            run_up.watch(now, Motion(*motion, 0.0) if motion else None)
    return run_up


@pytest.mark.parametrize(
    ("stretches", "turned"),
    [
        ([(1, 0, 5, -0.4)], True),
        ([(1, 0.3, 5, 0)], True),
        ([(30, 0, 20, 0.03)], True),
        ([(60, 0.008, 20, 0.014)], False),
        ([(1, 0.02, 20, 0.1), (1, -0.02, 20, -0.1)] * 5, False),
        ([(60, 0.5, 0, 0.05)], False),
    ],
)
def test_a_turn_shows_in_either_sensor_and_offsets_and_corrections_are_none(stretches, turned):
    assert after(*stretches).turned == turned


@pytest.mark.parametrize(("speeds", "slowed"), [((0, 15, 3), True), ((0, 15, 12), False), ((45, 20), False)])
def test_losing_half_of_the_speed_counts_as_braking(speeds, slowed):
    assert after(*((1, 0, speed, 0) for speed in speeds)).slowed == slowed


def test_a_car_is_parked_only_until_it_first_moves():
    assert after((5, 0, 0, 0)).parked and not after((1, 0, 1, 0), (1, 0, 0, 0)).parked


def test_a_second_without_feedback_could_hide_anything():
    assert not after((1, 0, 5, 0), (0.9,)).unwatched and after((1, 0, 5, 0), (1.2,)).unwatched

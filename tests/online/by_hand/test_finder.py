import numpy as np
import pytest

from vehicle_id.bus.control import Gearing
from vehicle_id.online.by_hand.finder import RunFinder, Sample

# For this neutral car at 15 m/s, 0.01 rad is a turn of 0.75 m/s².
GEARING = Gearing("road_wheel_angle", 1.0, 3.0, 0.0)


def straight(seconds):
    return np.zeros(round(20 * seconds))


def sine(amplitude, frequency, seconds):
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(round(20 * seconds)) / 20)


def found(*parts, speed=15.0, offset=0.0):
    """Each stretch's start, end and swings."""
    angles = np.concatenate(parts) + offset + np.random.default_rng(0).normal(0, 2e-4, sum(map(len, parts)))
    finder, speeds = RunFinder(GEARING, 4.5), np.broadcast_to(speed, len(angles))
    stretches = [finder.accept(Sample(n / 20, *pair, 0.0)) for n, pair in enumerate(zip(angles, speeds, strict=True))]
    return [(one.samples[0].time, one.samples[-1].time, one.swings) for one in stretches if one]


@pytest.mark.parametrize("offset", [0.0, -0.008])
@pytest.mark.parametrize(("frequency", "swings"), [(0.2, 4), (0.5, 10), (1.5, 30)])
def test_a_slalom_is_found_from_its_first_swing_to_just_after_its_last(frequency, swings, offset):
    ((start, end, counted),) = found(straight(3), sine(0.03, frequency, 10), straight(3), offset=offset)
    assert 3 <= start < 3.2 and 13.9 < end < 14.3 and counted == swings


def test_two_slaloms_with_a_turn_between_them_are_two_runs():
    turn = np.r_[np.linspace(0, 0.05, 20), np.full(160, 0.05), np.linspace(0.05, 0, 20)]
    stretches = found(straight(2), sine(0.03, 0.5, 4), straight(2), turn, straight(2), sine(0.03, 1, 3), straight(2))
    assert [swings for *_, swings in stretches if swings > 1] == [4, 6]


def test_a_turn_that_follows_at_once_is_no_part_of_the_run():
    ((_, end, _),) = found(straight(2), sine(0.03, 0.5, 6), np.full(200, 0.08))
    assert end == pytest.approx(8, abs=0.1)


def test_braking_ends_a_run():
    speed = np.interp(np.arange(280) / 20, [8, 11], [15, 0])
    ((_, end, _),) = found(straight(2), sine(0.03, 0.5, 12), speed=speed)
    assert 7.9 < end < 9


@pytest.mark.parametrize(("amplitude", "speed"), [(0.002, 15.0), (0.4, 2.0)], ids=["keeping the lane", "parking"])
def test_other_steering_is_no_run(amplitude, speed):
    assert found(straight(2), sine(amplitude, 0.5, 10), straight(3), speed=speed) == []

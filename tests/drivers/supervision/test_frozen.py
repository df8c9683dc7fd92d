import numpy as np
import pytest

from vehicle_id.drivers.supervision.frozen import FrozenAngle, FrozenSpeed

TIME = np.arange(400) * 0.01


def first_frozen(check, *signals):
    return next((tick for tick, values in enumerate(zip(*signals, strict=True)) if check.is_frozen(*values)), None)


@pytest.mark.parametrize("side", [1, -1])
def test_a_still_angle_is_found_one_lag_after_the_command_has_moved_enough(side):
    assert first_frozen(FrozenAngle(0.00305, 40), side * 0.01 * TIME, 0 * TIME + 0.002) == 31 + 40


@pytest.mark.parametrize(("size", "delay"), [(0.05, 0.0), (0.05, 0.38), (0.002, 9.0)])
def test_a_late_wheel_is_not_frozen_and_neither_is_one_that_was_hardly_asked_to_move(size, delay):
    command, angle = (size * np.clip(5 * (TIME - start), 0, 1) for start in (1, 1 + delay))
    assert first_frozen(FrozenAngle(0.003, 40), command, angle) is None


def test_a_noisy_speed_that_stops_changing_is_found_after_a_second():
    speed = 20 + np.random.default_rng(0).normal(0, 0.02, 400)
    assert first_frozen(FrozenSpeed(100), speed) is None
    speed[200:] = speed[200]
    assert first_frozen(FrozenSpeed(100), speed) == 300


@pytest.mark.parametrize("moving", [np.sin(20 * TIME), np.arange(400) % 2, TIME])
def test_a_smooth_or_coarse_speed_may_stand_still(moving):
    assert first_frozen(FrozenSpeed(100), 20 + 0.1 * np.where(TIME < 2, moving, 0)) is None

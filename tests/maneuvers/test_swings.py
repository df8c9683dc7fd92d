import numpy as np
import pytest

from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.swings import swings


def test_a_sine_has_a_swing_at_each_peak_and_a_ripple_has_none():
    time = np.linspace(0, 4, 201)
    angle = 0.05 * np.sin(np.pi * time) * np.where(time > 3, 0.01, 1)
    found = [(each.time, each.distance, each.road_wheel_angle) for each in swings(Profile("", time + 7, angle), 10)]
    assert np.array(found) == pytest.approx(np.array([[0.5, 5, 0.05], [1.5, 15, -0.05], [2.5, 25, 0.05]]))

import numpy as np
import pytest

from vehicle_id.drivers.planning.plan import plan_straight_profile
from vehicle_id.drivers.planning.room import room_needed
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.vehicle import vehicle_from_table

NEUTRAL = {"mass": 1500, "l_f": 1.25, "l_r": 1.25, "prior": {"K_f": 12, "K_r": 12}}


def room(times, angles, speed, sheet=NEUTRAL, period=0.02):
    profile = Profile("", np.array(times, float), np.array(angles, float), np.full(len(times), float(speed)))
    return room_needed(plan_straight_profile(profile, period), vehicle_from_table(sheet, "vehicle.toml").nominal_car)


def test_a_straight_run_needs_the_car_its_drift_the_run_up_and_the_run_out():
    found = room([0, 9.5], [0, 0], 20)
    # A neutral car with 0.001 rad of offset drives a circle of 2500 m. Its aim is 0.003 rad off.
    heading = 0.003 + 200 / 2500
    side = 0.003 * 200 + 200**2 / (2 * 2500) + (1.25 + 0.9) * heading + 0.97 + 0.25
    assert (found.left, found.right) == pytest.approx((side, side), abs=0.15)
    assert (found.run_up, found.ahead, found.run_out) == (20**2 / 4 + 4 * 20, 203, np.ceil(21.5 + 21.5**2 / 8))
    assert str(found).startswith("463 m in length") and f"a lane {found.lane_width:.1f} m wide" in str(found)


def test_the_figure_does_not_depend_on_the_interfaces_period():
    rows = [0, 0.5, 1.5, 2.5, 3], [0, 0.03, -0.03, 0.03, 0]
    assert str(room(*rows, 15, period=0.01)) == str(room(*rows, 15, period=0.02))


def test_a_run_that_turns_away_names_its_side_and_its_heading():
    found = room([0, 1, 2], [0, -0.1, 0], 10)
    assert found.right > 3 * found.left
    assert "ends turned 23° to the right" in str(found)  # 0.1 rad s × 10 m/s / 2.5 m.


def test_a_wide_car_and_a_scale_car_get_their_own_width():
    wide = NEUTRAL | {"prior": NEUTRAL["prior"] | {"half_track": 1.09}}
    assert room([0, 1], [0, 0], 5, wide).left - room([0, 1], [0, 0], 5).left == pytest.approx(0.3)
    assert room([0, 1], [0, 0], 2, {"mass": 3.5, "l_f": 0.16, "l_r": 0.16}).lane_width < 0.7

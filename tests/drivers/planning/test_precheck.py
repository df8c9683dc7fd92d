import math

import numpy as np
import pytest

from tests.drivers.kits import REFERENCE, changed_reference
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.errors import InputError, PlaybackError
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.priors import Fixed

UNDERSTEER = (1 / 9.53 - 1 / 18.8) / 9.81


@pytest.fixture
def check(paper_car):
    def run(*rows, speed=None, car=paper_car):
        profile = Profile("p", *np.array(rows, dtype=float).T)
        return check_profile(profile, load_driver(REFERENCE), car.nominal_car, speed)

    return run


@pytest.mark.parametrize("number", range(1, 6))
def test_the_reference_driver_admits_the_papers_maneuvers(root, paper_car, number):
    profile = read_profile(root / "maneuvers" / "paper" / "reference" / f"ref{number}.csv")
    assert check_profile(profile, load_driver(REFERENCE), paper_car.nominal_car, 13.89).violations == []


@pytest.mark.parametrize("speed", [8, 14, 22])
def test_the_reference_driver_admits_triangle_waves(check, speed):
    peak = 4 * (2.989 + UNDERSTEER * speed**2) / speed**2
    rows = [(quarter * peak / 0.157, peak * [0, 1, 0, -1][quarter % 4]) for quarter in range(13)]
    assert check(*rows, speed=speed).violations == []


@pytest.mark.parametrize(
    ("rows", "speed", "words"),
    [
        ([(0, 0), (2, 0.43), (4, 0)], 4, "road-wheel angle"),
        ([(0, 0), (0.1, -0.05), (1, 0)], 5, "road-wheel rate"),
        ([(0, 0), (1.002, 0), (1.004, 0.01), (1.006, 0), (2, 0)], 5, "road-wheel rate"),
        ([(0, 0), (2, 0.12), (4, 0.12)], 20, "lateral acceleration"),
        ([(0, 0), (1, 0)], 36, "highest speed"),
        ([(0, 0, 10), (9, 0, 0)], None, "lowest speed"),
    ],
)
def test_a_profile_past_one_limit_is_refused_for_it(check, rows, speed, words):
    precheck = check(*rows, speed=speed)
    assert len(precheck.violations) == 1
    with pytest.raises(PlaybackError, match=words):
        precheck.approved()


def test_jerk_is_checked(paper_car, tmp_path):
    driver = load_driver(changed_reference(tmp_path, ("lateral_jerk = 40", "lateral_jerk = 3")))
    ramp = Profile("p", np.array([0, 1.0]), np.array([0, 0.08]))
    (violation,) = check_profile(ramp, driver, paper_car.nominal_car, 14).violations
    assert "jerk" in violation and check_profile(ramp, driver, paper_car.nominal_car, 8).violations == []


def test_a_lead_in_that_the_rate_limit_makes_endless_is_refused(paper_car, tmp_path):
    driver = load_driver(changed_reference(tmp_path, ("rate = 400", "rate = 1e-9")))
    (violation,) = check_profile(
        Profile("p", np.array([0, 1.0]), np.full(2, 0.05)), driver, paper_car.nominal_car
    ).violations
    assert "rate" in violation


def test_a_profile_exactly_on_the_rate_limit_passes(check):
    assert check((0, 0), (0.3, 0.3 * math.radians(400 / 15)), (2, 0), speed=4).violations == []


def test_an_oversteering_car_is_kept_below_its_critical_speed(check, paper_car):
    car = paper_car.with_priors({"K_f": Fixed(20), "K_r": Fixed(10)})
    critical = math.sqrt(2.989 * 9.81 / (1 / 10 - 1 / 20))
    assert check((0, 0), (1, 0), speed=critical - 0.1, car=car).violations == []
    assert "oversteering" in check((0, 0), (1, 0), speed=critical + 0.1, car=car).violations[0]


def test_the_speed_is_the_profiles_else_the_given_else_the_sheets(check):
    checks = check((0, 0, 9), (1, 0, 9), speed=5), check((0, 0), (1, 0), speed=5), check((0, 0), (1, 0))
    assert [each.plan.speed[0] for each in checks] == [9, 5, 11.27]


def test_the_plan_leads_smoothly_into_and_out_of_the_unchanged_profile(check):
    plan = check((5, 0.1), (7, -0.05), speed=10).plan
    angle, inside = plan.road_wheel_angle, (plan.time > -1e-9) & (plan.time < 2 + 1e-9)
    assert angle[inside] == pytest.approx(np.linspace(0.1, -0.05, 201))
    assert angle[0] == angle[-1] == 0
    rate = np.abs(np.diff(angle)) / 0.01
    assert rate[0] < 0.005 and rate.max() * 100 / (2.989 + UNDERSTEER * 100) <= 5


def test_a_steady_turn_has_its_closed_form_acceleration_and_circle(check):
    precheck = check((0, 0), (0.5, 0.1), (30, 0.1), speed=10)
    radius = (2.989 + UNDERSTEER * 100) / 0.1
    assert precheck.prediction.lateral_acceleration[2000] == pytest.approx(100 / radius)
    x, y = precheck.prediction.x, precheck.prediction.y
    assert (np.ptp(x), y.max(), y.min()) == pytest.approx((2 * radius, 2 * radius, 0), abs=0.3)
    assert 2 * radius < precheck.prediction.room.left < 3 * radius


def test_a_changing_speed_changes_the_prediction_without_steps(check):
    precheck = check((0, 0.02, 10), (20, 0.02, 20))
    acceleration = precheck.prediction.lateral_acceleration[np.searchsorted(precheck.plan.time, 2) :][:1800]
    assert acceleration[-1] == pytest.approx(0.02 * 400 / (2.989 + UNDERSTEER * 400), rel=0.02)
    assert np.abs(np.diff(acceleration)).max() < 0.002


@pytest.mark.parametrize(("end", "speed"), [(3601, 10), (1, math.nan), (1, -3)])
def test_an_implausible_request_is_bad_input(check, end, speed):
    with pytest.raises(InputError):
        check((0, 0), (end, 0), speed=speed)

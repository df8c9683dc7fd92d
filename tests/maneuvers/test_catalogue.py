import numpy as np
import pytest

from vehicle_id.maneuvers.catalogue import reference_maneuvers, sine_with_dwell, standard_maneuvers
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile_file import read_profile


@pytest.mark.parametrize(("amplitude", "rate"), [(0.14, 0.157), (0.03, 0.5), (0.3, 0.02)])
def test_every_maneuver_keeps_the_limits(amplitude, rate):
    limits = Limits(amplitude, rate)
    for profile in (*standard_maneuvers(limits), *reference_maneuvers(limits)):
        assert profile.road_wheel_angle[0] == 0
        assert 0 < np.abs(profile.road_wheel_angle).max() <= amplitude
        assert np.abs(np.diff(profile.road_wheel_angle) / np.diff(profile.time)).max() <= rate * (1 + 1e-12)


def test_the_bundled_files_are_what_the_generators_give(root):
    for folder, profiles in (("standard", standard_maneuvers()), ("paper/reference", reference_maneuvers())):
        for profile in profiles:
            bundled = read_profile(root / "maneuvers" / folder / f"{profile.name}.csv")
            assert bundled.road_wheel_angle == pytest.approx(profile.angle_at(bundled.time), abs=2e-6)


def test_the_reference_set_is_the_papers():
    profiles = reference_maneuvers()
    assert [profile.duration for profile in profiles] == [5, 5, 10, 10, 10]
    assert profiles[4].road_wheel_angle.max() == pytest.approx(0.0694, abs=1e-4)


def test_the_sine_dwells_for_half_a_second_at_its_second_peak():
    profile = sine_with_dwell(Limits(0.05))
    assert profile.angle_at(np.linspace(1.08, 1.57, 20)) == pytest.approx(-0.05, abs=1e-5)


def test_each_broken_limit_is_named():
    problems = Limits(1, 1).violations(np.array([0.0, 1.0]), np.array([-1.0, 2.0]))
    assert [problem.split()[1] for problem in problems] == ["amplitude", "rate", "starts", "ends"]

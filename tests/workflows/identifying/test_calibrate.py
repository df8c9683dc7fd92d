import pytest

from vehicle_id import calibrate_vehicle, play_profiles
from vehicle_id.models.vehicle import load_vehicle

TRUTH = {
    "omega_s": 22.0,
    "d_s": 0.62,
    "steering_delay": 0.03,
    "yaw_rate_bias": 0.009,
    "lateral_acceleration_bias": -0.4,
}


def test_a_dry_runs_actuator_and_sensors_are_recovered(root, tmp_path):
    sheet, driver = root / "calibration" / "paper_car.toml", root / "drivers" / "reference.toml"
    (tmp_path / "straight.csv").write_text("time_s,road_wheel_angle_rad\n0,0\n15,0\n")
    profiles = [root / "maneuvers" / "standard" / "sweep.csv", tmp_path / "straight.csv"]
    logs = play_profiles(profiles, sheet, driver, tmp_path / "logs", truth=TRUTH).logs
    result = calibrate_vehicle(logs, sheet, tmp_path / "out", driver=driver)
    assert result.warnings == ()
    for term, truth in TRUTH.items():
        assert abs(result.estimates[term].estimate - truth) < 2.5 * result.estimates[term].sd < abs(truth)
    assert result.noise == pytest.approx(
        {"yaw_rate": 0.00283, "lateral_acceleration": 0.099, "roll_rate": 0.00566}, rel=0.12
    )

    updated = tmp_path / "out" / "updated_vehicle.toml"
    assert load_vehicle(updated).prior("omega_s").mean == pytest.approx(22, rel=0.05)
    assert len(play_profiles(profiles[:1], updated, driver, tmp_path / "again").logs) == 1


def test_a_curvature_command_is_read_as_the_angle_that_was_played(root, shared, tmp_path):
    sheet, driver = root / "calibration" / "paper_car.toml", root / "drivers" / "vw_meb.toml"
    dbc, profile = shared / "can" / "interfaces" / "vw_meb.dbc", root / "hil" / "profiles" / "gentle.csv"
    logs = play_profiles([profile], sheet, driver, tmp_path / "logs", dbc=dbc, speed=20).logs
    result = calibrate_vehicle(logs, sheet, tmp_path, driver=driver, dbc=dbc)
    assert result.estimates["steering_gain"].estimate == pytest.approx(1, abs=0.02)


def test_without_a_command_the_actuator_is_left_alone(shared, tmp_path):
    car = shared / "drives" / "made-up" / "car1"
    result = calibrate_vehicle([car / "run1.csv"], car / "vehicle.toml", tmp_path)
    assert "no_steering_command" in {notice.code for notice in result.warnings}
    assert "omega_s" not in load_vehicle(tmp_path / "updated_vehicle.toml").priors

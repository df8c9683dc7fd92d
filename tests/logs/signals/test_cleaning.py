import numpy as np
import pytest

from tests.logs.drives import maneuver
from tests.logs.faulty import where
from tests.logs.sine_log import OMEGA, delay


@pytest.mark.parametrize("hold", [2, 5, 10, 10 / 3])
@pytest.mark.parametrize("name", ["yaw_rate", "lateral_acceleration"])
def test_held_values_are_not_fresh_samples(read, hold, name):
    time = np.arange(1000) / 100
    wave = np.sin(OMEGA * time)
    columns = {"time": time, "steering": 0.03 * wave, "speed": 14 + 0 * time, "yaw_rate": 0.1 * wave}
    columns["lateral_acceleration"] = 1.4 * wave
    columns[name] = columns[name][np.ceil(np.floor(np.arange(1000) / hold + 1e-9) * hold - 1e-9).astype(int)]
    (run,) = read(columns).runs
    assert delay(run, run.sensors[name]) == pytest.approx(0, abs=3e-4)
    assert run.update_periods.get(name, run.period) == pytest.approx(hold / 100, rel=0.02)


def test_a_coarse_slow_ramp_is_not_taken_for_held_values(read, channels):
    coarse = np.round(0.01 * maneuver("triangle", 0.2, 20) / 4e-4) * 4e-4
    (run,) = read({"time": channels["time"], "steering": coarse, "speed": 15 + 0 * coarse, "yaw_rate": 4 * coarse}).runs
    np.testing.assert_allclose(run.road_wheel_angle, coarse, atol=1e-12)


@pytest.mark.parametrize("width", [1, 3])
def test_spikes_are_removed(read, channels, width):
    end = 5 + width / 100 - 0.005
    recording = read(where(channels, 4.995, end, steering=0.3, yaw_rate=-1.0, speed=0.0))
    (run,) = recording.runs
    np.testing.assert_allclose(run.road_wheel_angle, channels["steering"], atol=1e-3)
    np.testing.assert_allclose(run.sensors["yaw_rate"], channels["yaw_rate"], atol=0.01)
    assert {notice.code for notice in recording.warnings} == {"spikes_removed"}


@pytest.mark.parametrize(("kind", "hertz", "skip"), [("triangle", 3, 1), ("triangle", 2, 5), ("step", 1, 10)])
def test_corners_and_fast_steering_are_no_spikes(read, kind, hertz, skip):
    steering = 0.1 * maneuver(kind, hertz)[::skip]
    time = np.arange(len(steering)) * skip / 100
    (run,) = read({"time": time, "steering": steering, "speed": 8 + 0 * time, "yaw_rate": 2 * steering}).runs
    np.testing.assert_allclose(np.interp(time, run.time, run.road_wheel_angle), steering, atol=1e-9)

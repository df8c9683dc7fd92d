"""Profiles driven by our MuJoCo cars, as on a track: through the paper's actuator, by wire or by an imperfect hand."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from benchmarks import multibody
from vehicle_id.calibration.identification import identify_runs
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.core.types import Array
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.swings import swings
from vehicle_id.models.vehicle import Vehicle

ACTUATOR = (17.0, 0.75)
STOCK_SENSORS = ("yaw_rate", "lateral_acceleration")
BEFORE, AFTER = 1.0, 0.5
AMPLITUDE_ERROR, TIMING_ERROR = 0.15, 0.1
# The body of every car, in m: ahead of the front axle and behind the rear one, and half of its width.
OVERHANG, HALF_WIDTH = 0.9, 0.95


def identified(car: multibody.Car, vehicle: Vehicle, profiles: Sequence[Profile]) -> Identification:
    """From the stock sensors. A profile that ends straight is logged with straight driving around it, as by `play`."""
    runs = []
    for number, profile in enumerate(profiles):
        angle = profile.road_wheel_angle
        time = np.r_[profile.time[0] - BEFORE, profile.time, profile.time[-1] + (1e-3 if angle[-1] else AFTER)]
        runs.append(multibody.drive(car, time, np.pad(angle, 1, "edge"), profile.speed[0], number, actuator=ACTUATOR))
    return identify_runs(multibody.with_sensors(runs, STOCK_SENSORS), vehicle)


def steered_by_hand(profile: Profile, rng: np.random.Generator) -> Profile:
    """Each swing gets its own normal error in amplitude and in timing. No swing takes under half of its time."""
    planned = np.array([0, *(swing.time for swing in swings(profile, 0.0)), profile.duration])
    actual = planned + np.pad(rng.normal(0, TIMING_ERROR, len(planned) - 1), (1, 0))
    for place, gap in enumerate(np.diff(planned), 1):
        actual[place] = max(actual[place], actual[place - 1] + gap / 2)
    time = np.linspace(0, actual[-1], len(profile.time))
    gain = PchipInterpolator(actual, rng.normal(1, AMPLITUDE_ERROR, len(actual)))(time)
    angle = gain * profile.angle_at(PchipInterpolator(actual, planned)(time))
    return replace(profile, time=time, road_wheel_angle=np.pad(angle[1:-1], 1))


def path(car: multibody.Car, profile: Profile, seed: int, ideal: bool = False) -> tuple[Array, Array]:
    """The sideways position and the heading. Unless `ideal`, the actuator steers by the sensor with its offset."""
    offset = 0.0 if ideal else car.instruments.steering_wheel_angle.bias / car.steering.nominal_ratio
    time, angle = np.r_[profile.time, profile.time[-1] + AFTER], np.r_[profile.road_wheel_angle, 0] - offset
    return multibody.true_path(car, time, angle, profile.speed[0], seed, actuator=ACTUATOR, ideal=ideal)[1:]


def lane_used(car: multibody.Car, profile: Profile, seed: int) -> float:
    """The width of the narrowest lane that holds the body, for a start in its middle."""
    sideways, heading = path(car, profile, seed)
    ends = [sideways + reach * np.sin(heading) for reach in (car.l_f + OVERHANG, -car.l_r - OVERHANG)]
    return 2 * (float(np.abs(ends).max()) + HALF_WIDTH)

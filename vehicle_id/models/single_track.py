"""The single-track model's equations, on plain numbers so that they also compile.

ISO 8855 axes: x forward, y and angles to the left. Forces are per unit of vehicle mass, in m/s².
After Schmidt, Henkelmann, Mark and von Keler, with the corrections listed in docs/methods.md.
"""

from collections.abc import Mapping
from typing import NamedTuple

from vehicle_id.models.fast_math import atan, atan_of_ratio, cos, sin

GRAVITY = 9.81


class Chassis(NamedTuple):
    """One car's values. The motion depends on the mass only through `gyration`."""

    gyration: float
    """J_z / mass, in m²."""
    l_f: float
    l_r: float
    K_f: float
    K_r: float
    saturation_f: float
    saturation_r: float


def chassis_from(values: Mapping[str, float], wheelbase: float) -> Chassis:
    """The chassis for values named as in `TERMS`. Arrays give a chassis of arrays."""
    return Chassis(
        values["J_z"] / values["mass"],
        values["l_f"],
        wheelbase - values["l_f"],
        values["K_f"],
        values["K_r"],
        values["saturation_f"],
        values["saturation_r"],
    )


def axle_loads(l_f: float, l_r: float) -> tuple[float, float]:
    """Static front and rear load."""
    per_length = GRAVITY / (l_f + l_r)
    return per_length * l_r, per_length * l_f


def slip_angles(car: Chassis, delta: float, yaw_rate: float, v_x: float, v_y: float) -> tuple[float, float]:
    """Front and rear, at road-wheel angle `delta`."""
    return delta - atan_of_ratio(car.l_f * yaw_rate + v_y, v_x), atan_of_ratio(car.l_r * yaw_rate - v_y, v_x)


def tyre_curves(car: Chassis) -> tuple[float, float, float, float]:
    """The height and the steepness of the front tyre's curve, then of the rear one's."""
    load_f, load_r = axle_loads(car.l_f, car.l_r)
    return load_f * car.saturation_f, car.K_f / car.saturation_f, load_r * car.saturation_r, car.K_r / car.saturation_r


def tyre_force(height: float, steepness: float, slip_angle: float) -> float:
    return height * atan(steepness * slip_angle)


def steady_forces(car: Chassis, delta: float, yaw_rate: float, v_x: float, v_y: float) -> tuple[float, float]:
    """The front and rear lateral force that the tyres tend to at road-wheel angle `delta`."""
    slip_f, slip_r = slip_angles(car, delta, yaw_rate, v_x, v_y)
    height_f, steepness_f, height_r, steepness_r = tyre_curves(car)
    return tyre_force(height_f, steepness_f, slip_f), tyre_force(height_r, steepness_r, slip_r)


def accelerations(car: Chassis, delta: float, force_f: float, force_r: float) -> tuple[float, float]:
    """Yaw acceleration, and lateral acceleration at the centre of gravity."""
    across = force_f * cos(delta)
    return (car.l_f * across - car.l_r * force_r) / car.gyration, across + force_r


def actuator_acceleration(omega_s: float, d_s: float, command: float, delta: float, delta_rate: float) -> float:
    """The steering actuator, a second-order lag."""
    return omega_s * (omega_s * (command - delta) - 2 * d_s * delta_rate)


def body_rates(
    car: Chassis, delta: float, yaw_rate: float, side_slip: float, speed: float, force_f: float, force_r: float
) -> tuple[float, float, float]:
    """The rates of yaw rate, side slip and speed under these forces, with no drive."""
    yaw_acceleration, lateral_acceleration = accelerations(car, delta, force_f, force_r)
    return (
        yaw_acceleration,
        lateral_acceleration / speed - yaw_rate,
        force_r * sin(side_slip) - force_f * sin(delta - side_slip),
    )


def force_rate(steady: float, force: float, tyre_lag: float) -> float:
    return (steady - force) / tyre_lag


def coasting_rates(
    car: Chassis,
    tyre_lag: float,
    delta: float,
    yaw_rate: float,
    side_slip: float,
    speed: float,
    force_f: float,
    force_r: float,
) -> tuple[float, float, float, float, float]:
    """The paper's nonlinear model: the rates of yaw rate, side slip, speed and both forces, with no drive.

    `tyre_lag` is the tyres' time constant: the relaxation length over the initial speed.
    """
    steady_f, steady_r = steady_forces(car, delta, yaw_rate, speed * cos(side_slip), speed * sin(side_slip))
    yaw, slip, coast = body_rates(car, delta, yaw_rate, side_slip, speed, force_f, force_r)
    return yaw, slip, coast, force_rate(steady_f, force_f, tyre_lag), force_rate(steady_r, force_r, tyre_lag)


def understeer_gradient(K_f: float, K_r: float) -> float:
    """Road-wheel angle beyond the geometric one per lateral acceleration, in rad/(m/s²)."""
    return (1 / K_f - 1 / K_r) / GRAVITY

"""The linear models of an identified car at one speed, each with the values in it and its fit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from vehicle_id.calibration.handling.equivalent import share_explained, tuned
from vehicle_id.calibration.handling.state_space import StateSpace, full_model, single_track_model, two_state_model
from vehicle_id.core.errors import Notice
from vehicle_id.models.rolling.car_model import CarModel
from vehicle_id.models.single_track import axle_loads

# In m. A tuned length starts here if the fitted car has hardly any, as under the paper's method.
_MIN_RELAXATION = 0.01


@dataclass(frozen=True)
class SingleTrackCar:
    """Values for a single-track model, and how well that model then stands in for the full one.

    Attributes:
        values: mass in kg, l_f and l_r in m, J_z in kg m², K_f and K_r in 1/rad, and each axle's C_f and C_r in
            N/rad. A model with tyre lag also has relaxation_length in m.
        fit: For yaw_rate and lateral_acceleration, 1 − rms error / rms against the full model in a sweep.
    """

    values: Mapping[str, float]
    fit: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class LinearModels:
    """The result of `export_model`.

    Attributes:
        speed: At which the models are linear, in m/s.
        full: Four wheels, body roll, tyre lag and the steering column, with the physical values.
        single_track: The single-track model with tyre lag, with the values of `single_track_equivalent`.
        two_state: The textbook single-track model, with the values of `two_state_equivalent`.
        physical: The car's own values, and their fit in the textbook model.
        single_track_equivalent: With J_z and the relaxation length tuned to the full model's yaw response.
        two_state_equivalent: With J_z tuned to the same.
        point_masses: With the J_z of a point mass on each axle, which Autoware and Apollo assume.
        steering_ratio: The steering-wheel angle over the road-wheel angle. None if the logs held the road wheels' own.
        sensor_delay: By how many seconds the logged yaw rate trails the models'.
        warnings: What to know before using the models.
        simulated: Whether the result comes from dry runs.
    """

    speed: float
    full: StateSpace
    single_track: StateSpace
    two_state: StateSpace
    physical: SingleTrackCar
    single_track_equivalent: SingleTrackCar
    two_state_equivalent: SingleTrackCar
    point_masses: SingleTrackCar
    steering_ratio: float | None
    sensor_delay: float
    warnings: tuple[Notice, ...] = ()
    simulated: bool = False


def linear_models(
    model: CarModel, best: Mapping[str, float], physical: Mapping[str, float], speed: float, has_ratio: bool
) -> LinearModels:
    """`best` holds every term of the best fit, and `physical` the estimates of J_z, K_f, K_r, C_f and C_r."""
    full = full_model(model, best, speed)
    with_lag, without_lag = (
        partial(build, wheelbase=model.wheelbase, speed=speed) for build in (single_track_model, two_state_model)
    )
    mass, l_f, l_r = best["mass"], best["l_f"], model.wheelbase - best["l_f"]
    load_f, load_r = axle_loads(l_f, l_r)
    plain = {"mass": mass, "l_f": l_f, "l_r": l_r, **{name: best[name] for name in ("J_z", "K_f", "K_r")}}
    plain |= {"C_f": mass * load_f * best["K_f"], "C_r": mass * load_r * best["K_r"]}

    start = plain | {"relaxation_length": max(best["relaxation_length"], _MIN_RELAXATION)}
    lagged = tuned(with_lag, start, ("J_z", "relaxation_length"), full)
    instant = tuned(without_lag, plain, ("J_z",), full)

    def in_textbook_model(values: Mapping[str, float]) -> SingleTrackCar:
        return SingleTrackCar(values, share_explained(without_lag(values), full))

    return LinearModels(
        speed,
        full,
        with_lag(lagged),
        without_lag(instant),
        in_textbook_model({**plain, **physical}),
        SingleTrackCar(lagged, share_explained(with_lag(lagged), full)),
        in_textbook_model(instant),
        in_textbook_model(plain | {"J_z": mass * l_f * l_r}),
        best["steering_ratio"] if has_ratio else None,
        best["yaw_rate_delay"] + best["yaw_rate_lag"],
    )

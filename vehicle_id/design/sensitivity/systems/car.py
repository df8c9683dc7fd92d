"""The built-in cars as systems."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.design.sensitivity.systems.system import System
from vehicle_id.maneuvers.profile_file import ANGLE
from vehicle_id.models.linear import LINEAR_TERMS, OUTPUTS, STATES, linear_car
from vehicle_id.models.priors import Fixed, LogNormal, Prior
from vehicle_id.models.single_track import understeer_gradient
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle
from vehicle_id.sensitivity.responses import sampled_linear

UNITS: Mapping[str, str] = {ANGLE: "rad", "yaw_rate": "rad/s", "lateral_acceleration": "m/s²", "side_slip": "rad"}
TYRE_TERMS = ("saturation_f", "saturation_r", "relaxation_length")

_STIFFNESSES = ("K_f", "K_r")
_STABLE_WITHIN_SD = 4.5
_STABILITY_MARGIN = 0.1
_NARROWINGS = 0.95 ** np.arange(60)


def linear_system(vehicle: Vehicle) -> System:
    model = partial(linear_car, wheelbase=vehicle.wheelbase)
    return System(
        name=f"{vehicle.name}, linear model",
        inputs=(ANGLE,),
        outputs=OUTPUTS,
        priors={term: vehicle.prior(term) for term in LINEAR_TERMS},
        of_interest=PARAMETERS,
        simulator=partial(sampled_linear, model),
        linear=model,
        is_linear=True,
        states=STATES,
        units=UNITS,
        vehicle=vehicle,
    )


def nonlinear_system(vehicle: Vehicle, varied: Collection[str]) -> System:
    """Of `TYRE_TERMS`, only those in `varied` are uncertain: drawn apart, the two saturations make cars that spin."""
    from vehicle_id.models.nonlinear import nonlinear_car  # Only this model needs the compiler.

    linear = linear_system(vehicle)
    tyres = {t: vehicle.prior(t) if t in varied else Fixed(vehicle.prior(t).mean) for t in TYRE_TERMS}
    return replace(
        linear,
        name=f"{vehicle.name}, nonlinear model",
        priors={**linear.priors, **tyres},
        simulator=partial(nonlinear_car, vehicle.wheelbase, True),
        holding_speed=partial(nonlinear_car, vehicle.wheelbase, False),
        is_linear=False,
    )


def stable_at(vehicle: Vehicle, speed: float) -> tuple[Vehicle, tuple[Notice, ...]]:
    """The car with default stiffness priors narrowed until they hold no car that spins at `speed`.

    The defaults are so broad that they do, and one diverging car would outweigh all the others. A prior that the user
    has given is never changed.
    """
    nominal = [vehicle.prior(term).mean for term in _STIFFNESSES]
    if (gradient := understeer_gradient(*nominal)) * speed**2 <= -vehicle.wheelbase:
        critical = (vehicle.wheelbase / -gradient) ** 0.5
        cause = f"this car oversteers and is unstable above {critical:.1f} m/s, but would be driven at {speed:.1f} m/s"
        raise InputError(cause, "Lower the speed, or check the priors of K_f and K_r", vehicle.source)
    defaults = {term: vehicle.prior(term) for term in _STIFFNESSES if term not in vehicle.priors}
    for share in _NARROWINGS:
        priors: dict[str, Prior] = {term: LogNormal(p.mean, float(share * p.sd)) for term, p in defaults.items()}
        if _surely_stable(vehicle.with_priors(priors), speed):
            spreads = " and ".join(f"{term} = {prior.mean:g} ± {prior.sd:.2g}" for term, prior in priors.items())
            text = f"The default priors hold cars that spin at {speed:.1f} m/s, so {spreads} were used."
            notice = Notice("priors_narrowed", f"{text} Give your car's own under [prior] in its sheet.")
            return vehicle.with_priors(priors), (notice,) if share < 1 else ()
    return vehicle, ()


def _surely_stable(vehicle: Vehicle, speed: float) -> bool:
    angles = np.linspace(0, np.pi / 2, 32)
    front = vehicle.prior("K_f").from_standard(_STABLE_WITHIN_SD * np.cos(angles))
    rear = vehicle.prior("K_r").from_standard(-_STABLE_WITHIN_SD * np.sin(angles))
    lowest = min(map(understeer_gradient, front, rear))
    return bool(1 + lowest * speed**2 / vehicle.wheelbase > _STABILITY_MARGIN)

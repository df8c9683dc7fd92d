"""From a spec to the system that it names."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity.spec import OwnModelTable, Spec, column_of
from vehicle_id.design.sensitivity.systems.car import linear_system, nonlinear_system, stable_at
from vehicle_id.design.sensitivity.systems.own_model import own_system
from vehicle_id.design.sensitivity.systems.system import System, places_of
from vehicle_id.maneuvers.profile_file import ANGLE
from vehicle_id.models import spring_damper
from vehicle_id.models.priors import Fixed
from vehicle_id.models.terms import TERMS
from vehicle_id.models.vehicle import Vehicle, check_plausible, load_vehicle, vehicle_priors
from vehicle_id.sensitivity.responses import sampled_linear


@contextmanager
def open_system(spec: Spec, workers: Workers, speeds: Sequence[float | None] = ()) -> Iterator[System]:
    """`speeds` holds the top speed of each given maneuver, or None where it names none."""
    system = _system(spec, workers, speeds)
    if not system.uncertain:
        raise InputError("every parameter is fixed", "Give one a mean and an sd under [prior]", spec.source)
    try:
        yield system
    finally:
        if system.own:
            system.own.close()


def input_columns(spec: Spec) -> tuple[str, ...]:
    model = spec.table.model
    if isinstance(model, OwnModelTable):
        return tuple(map(column_of, model.inputs))
    return ("force",) if model == "spring_damper" else (ANGLE,)


def _system(spec: Spec, workers: Workers, speeds: Sequence[float | None]) -> System:
    model = spec.table.model
    if model == "spring_damper":
        return _spring_damper(spec)
    vehicle, notices = _vehicle(spec, spec.sheet, speeds) if spec.sheet else (None, ())
    if isinstance(model, OwnModelTable):
        system = own_system(spec, model, vehicle, workers)
    elif vehicle is None:
        raise InputError(
            "this key is missing", 'Add `vehicle = "sheet.toml"`, or give --vehicle', spec.source, "vehicle"
        )
    elif model == "linear":
        system = linear_system(vehicle)
    else:
        system = nonlinear_system(vehicle, spec.table.prior)
    places_of(spec.table.prior, list(system.priors), spec.source, "prior")
    sheet = (vehicle.source,) if vehicle and vehicle.source else ()
    return replace(system, files=(*sheet, *system.files), notices=notices).at_speed(spec.table.speed)


def _vehicle(spec: Spec, sheet: Path, speeds: Sequence[float | None]) -> tuple[Vehicle, tuple[Notice, ...]]:
    table = spec.table
    built_in = isinstance(table.model, str)
    entries = {name: entry for name, entry in table.prior.items() if built_in or name in TERMS}
    vehicle = load_vehicle(sheet).with_priors(vehicle_priors(entries, spec.source))
    if table.speed:
        check_plausible("v", table.speed, spec.source, "speed")
        vehicle = vehicle.with_priors({"v": Fixed(table.speed)})
    top_speed = max(vehicle.prior("v").mean if speed is None else speed for speed in speeds or [None])
    return stable_at(vehicle, top_speed) if built_in else (vehicle, ())


def _spring_damper(spec: Spec) -> System:
    places_of(spec.table.prior, list(spring_damper.PRIORS), spec.source, "prior")
    return System(
        name="Spring and damper",
        inputs=input_columns(spec),
        outputs=("displacement",),
        priors={**spring_damper.PRIORS, **{name: entry.prior() for name, entry in spec.table.prior.items()}},
        of_interest=tuple(spring_damper.PRIORS),
        simulator=partial(sampled_linear, spring_damper.spring_damper),
        linear=spring_damper.spring_damper,
        is_linear=True,
        states=("displacement",),
        units={"force": "N", "displacement": "m"},
    )

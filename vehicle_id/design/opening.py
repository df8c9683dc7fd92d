"""From a spec to its subject, its sensitivity method and its noise floor."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.types import Array
from vehicle_id.design.car import linear_subject, nonlinear_subject, stable_at
from vehicle_id.design.own_model import own_subject
from vehicle_id.design.spec import MethodName, OwnModelTable, Spec, column_of
from vehicle_id.design.subject import Subject, places_of
from vehicle_id.design.workers import Workers
from vehicle_id.maneuvers.profile_file import ANGLE
from vehicle_id.models import spring_damper
from vehicle_id.models.priors import Fixed
from vehicle_id.models.terms import TERMS
from vehicle_id.models.vehicle import Vehicle, check_plausible, load_vehicle, vehicle_priors
from vehicle_id.sensitivity.chaos import Surrogate
from vehicle_id.sensitivity.noise_floor import noise_floor
from vehicle_id.sensitivity.responses import sampled_linear
from vehicle_id.sensitivity.transport import Transport

_FINE_NODES, _FINE_SAMPLES = 5, 128
_FINE_SAMPLE_STEPS = 260_000
_CONVERGED = 0.1


@contextmanager
def open_subject(spec: Spec, workers: Workers, speeds: Sequence[float | None] = ()) -> Iterator[Subject]:
    """`speeds` holds the top speed of each given maneuver, or None where it names none."""
    subject = _subject(spec, workers, speeds)
    if not subject.uncertain:
        raise InputError("every parameter is fixed", "Give one a mean and an sd under [prior]", spec.source)
    try:
        yield subject
    finally:
        if subject.own:
            subject.own.close()


def input_columns(spec: Spec) -> tuple[str, ...]:
    model = spec.table.model
    if isinstance(model, OwnModelTable):
        return tuple(map(column_of, model.inputs))
    return ("force",) if model == "spring_damper" else (ANGLE,)


def method_name(spec: Spec, subject: Subject) -> MethodName:
    name = spec.table.method or ("chaos" if subject.is_linear else "transport")
    if name == "chaos" and not subject.is_linear:
        raise InputError("polynomial chaos needs a linear model", 'Use the method "transport"', spec.source, "method")
    return name


def method_for(spec: Spec, subject: Subject, seed: int, fine_on: Array | None = None) -> Surrogate | Transport:
    """For figures to report on the time grid `fine_on`, it takes more samples where they cost little."""
    if method_name(spec, subject) == "chaos" and subject.linear:
        return Surrogate(subject.linear, subject.priors, spec.table.chaos.degree, spec.table.chaos.quadrature, seed)
    table = spec.table.transport
    nodes, samples = table.nodes, table.samples
    if fine_on is not None and not subject.own:
        affordable = 1 << (_FINE_SAMPLE_STEPS // len(fine_on)).bit_length() - 1
        nodes, samples = max(nodes, _FINE_NODES), max(samples, min(affordable, _FINE_SAMPLES))
    return Transport(subject.simulator, subject.priors, nodes, samples, table.part, seed)


def convergence_notices(error: float) -> list[Notice]:
    """For the result of `Surrogate.error`."""
    text = f"The polynomial chaos surrogate misses the model by {error:.0%} of its spread."
    remedy = 'Narrow the priors, raise `degree` under [chaos] in a spec, or use the method "transport".'
    return [] if error <= _CONVERGED else [Notice("not_converged", f"{text} {remedy}")]


def floor_of(spec: Spec, subject: Subject, time: Array) -> Array:
    """S_min of every output (rows)."""
    noise = spec.table.noise
    places_of(noise.measurement, subject.outputs, spec.source, "noise.measurement")
    if noise.process and not subject.states:
        remedy = "Remove it; a function of matrices can return `process_noise`"
        raise InputError("this model has no named states", remedy, spec.source, "noise.process")
    places_of(noise.process, subject.states, spec.source, "noise.process")
    floor = np.outer([noise.measurement.get(name, 0.0) for name in subject.outputs], np.ones(len(time)))
    if subject.linear is None:
        return floor
    system = subject.linear({name: prior.mean for name, prior in subject.priors.items()})
    if noise.process:
        system = replace(system, process_noise=np.diag([noise.process.get(name, 0.0) ** 2 for name in subject.states]))
    return np.asarray(np.hypot(floor, noise_floor(system, time)))


def _subject(spec: Spec, workers: Workers, speeds: Sequence[float | None]) -> Subject:
    model = spec.table.model
    if model == "spring_damper":
        return _spring_damper(spec)
    vehicle, notices = _vehicle(spec, spec.sheet, speeds) if spec.sheet else (None, ())
    if isinstance(model, OwnModelTable):
        subject = own_subject(spec, model, vehicle, workers)
    elif vehicle is None:
        raise InputError(
            "this key is missing", 'Add `vehicle = "sheet.toml"`, or give --vehicle', spec.source, "vehicle"
        )
    elif model == "linear":
        subject = linear_subject(vehicle)
    else:
        subject = nonlinear_subject(vehicle, spec.table.prior)
    places_of(spec.table.prior, list(subject.priors), spec.source, "prior")
    sheet = (vehicle.source,) if vehicle and vehicle.source else ()
    return replace(subject, files=(*sheet, *subject.files), notices=notices).at_speed(spec.table.speed)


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


def _spring_damper(spec: Spec) -> Subject:
    places_of(spec.table.prior, list(spring_damper.PRIORS), spec.source, "prior")
    return Subject(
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

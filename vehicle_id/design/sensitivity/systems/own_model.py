"""A spec's [model] table as a system."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from vehicle_id.core.errors import InputError
from vehicle_id.core.files import existing_file
from vehicle_id.core.provenance import sha256
from vehicle_id.design.execution.batches import OwnSimulator
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity.spec import OwnModelTable, Spec, column_of
from vehicle_id.design.sensitivity.systems.car import UNITS
from vehicle_id.design.sensitivity.systems.system import System, places_of
from vehicle_id.models.own.functions import load_matrices
from vehicle_id.models.own.source import Kind, ModelSource
from vehicle_id.models.priors import Prior
from vehicle_id.models.terms import PARAMETERS, TERMS
from vehicle_id.models.vehicle import Vehicle
from vehicle_id.sensitivity.responses import sampled_linear

_PLAIN_A_TASK = 8
_BATCHED_A_TASK = 256


def own_system(spec: Spec, model: OwnModelTable, vehicle: Vehicle | None, workers: Workers) -> System:
    parameters = model.parameters or tuple(spec.table.prior)
    places_of(spec.table.prior, list(parameters), spec.source, "prior")
    priors = {name: _prior(spec, name, vehicle) for name in parameters}
    source = _source(spec, model, _own_names(parameters))
    linear = load_matrices(source) if model.matrices else None
    task_size = model.simulations_per_task or (_BATCHED_A_TASK if model.batched else _PLAIN_A_TASK)
    places_of(model.units, [*model.inputs, *model.outputs], spec.source, "model.units")
    system = System(
        name=source.target,
        inputs=tuple(map(column_of, model.inputs)),
        outputs=tuple(model.outputs),
        priors=priors,
        of_interest=tuple(name for name in PARAMETERS if name in priors),
        simulator=partial(sampled_linear, linear)
        if linear
        else OwnSimulator(source, workers, model.timeout, task_size),
        linear=linear,
        is_linear=linear is not None,
        units={**UNITS, **{column_of(name): unit for name, unit in model.units.items()}},
        vehicle=vehicle,
        files=(source.file,) if source.file else (),
    )
    return system if system.of_interest else replace(system, of_interest=system.uncertain)


def _own_names(names: tuple[str, ...] | Mapping[str, str]) -> tuple[str, ...]:
    return tuple(names.values()) if isinstance(names, Mapping) else names


def _prior(spec: Spec, name: str, vehicle: Vehicle | None) -> Prior:
    if vehicle and name in TERMS:
        return vehicle.prior(name)
    if name not in spec.table.prior:
        remedy = f"Add `{name} = {{ mean = ..., sd = ... }}` under [prior]"
        raise InputError(f"'{name}' has no prior", remedy, spec.source, "model.parameters")
    entry = spec.table.prior[name]
    # The vehicle's own terms mean the same here, so that a normal prior on J_z is cut off above zero.
    is_positive = name in TERMS and TERMS[name].positive and entry.prior().quantile(0.05) > 0
    return entry.prior(bool(is_positive) and entry.mean is not None)


def _source(spec: Spec, model: OwnModelTable, parameters: tuple[str, ...]) -> ModelSource:
    kind: Kind = "fmu" if model.fmu else "matrices" if model.matrices else "batched" if model.batched else "function"
    target = model.fmu or model.matrices or model.function or ""
    file: Path | None = spec.path(target)
    if kind != "fmu":
        place, _, name = target.rpartition(":")
        if not place or not name.isidentifier():
            remedy = 'Write "file.py:function" or "package.module:function"'
            raise InputError(f"'{target}' names no function", remedy, spec.source, "model")
        file = spec.path(place) if place.endswith(".py") else None
    file = existing_file(file).resolve() if file else None
    digest = sha256(file) if file else None
    return ModelSource(kind, file, digest, target, _own_names(model.inputs), _own_names(model.outputs), parameters)

"""The sensitivity method and the noise floor that a spec asks for."""

from dataclasses import replace

import numpy as np

from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.types import Array
from vehicle_id.design.sensitivity.spec import MethodName, Spec
from vehicle_id.design.sensitivity.systems.system import System, places_of
from vehicle_id.sensitivity.chaos import Surrogate
from vehicle_id.sensitivity.noise_floor import noise_floor
from vehicle_id.sensitivity.transport import Transport

_FINE_NODES, _FINE_SAMPLES = 5, 128
_FINE_SAMPLE_STEPS = 260_000
_CONVERGED = 0.1


def method_name(spec: Spec, system: System) -> MethodName:
    name = spec.table.method or ("chaos" if system.is_linear else "transport")
    if name == "chaos" and not system.is_linear:
        raise InputError("polynomial chaos needs a linear model", 'Use the method "transport"', spec.source, "method")
    return name


def method_for(spec: Spec, system: System, seed: int, fine_on: Array | None = None) -> Surrogate | Transport:
    """For figures to report on the time grid `fine_on`, it takes more samples where they cost little."""
    if method_name(spec, system) == "chaos" and system.linear:
        return Surrogate(system.linear, system.priors, spec.table.chaos.degree, spec.table.chaos.quadrature, seed)
    table = spec.table.transport
    nodes, samples = table.nodes, table.samples
    if fine_on is not None and not system.own:
        affordable = 1 << (_FINE_SAMPLE_STEPS // len(fine_on)).bit_length() - 1
        nodes, samples = max(nodes, _FINE_NODES), max(samples, min(affordable, _FINE_SAMPLES))
    return Transport(system.simulator, system.priors, nodes, samples, table.part, seed)


def convergence_notices(error: float) -> list[Notice]:
    """For the result of `Surrogate.error`."""
    text = f"The polynomial chaos surrogate misses the model by {error:.0%} of its spread."
    remedy = 'Narrow the priors, raise `degree` under [chaos] in a spec, or use the method "transport".'
    return [] if error <= _CONVERGED else [Notice("not_converged", f"{text} {remedy}")]


def floor_of(spec: Spec, system: System, time: Array) -> Array:
    """S_min of every output (rows)."""
    noise = spec.table.noise
    places_of(noise.measurement, system.outputs, spec.source, "noise.measurement")
    if noise.process and not system.states:
        remedy = "Remove it; a function of matrices can return `process_noise`"
        raise InputError("this model has no named states", remedy, spec.source, "noise.process")
    places_of(noise.process, system.states, spec.source, "noise.process")
    floor = np.outer([noise.measurement.get(name, 0.0) for name in system.outputs], np.ones(len(time)))
    if system.linear is None:
        return floor
    matrices = system.linear({name: prior.mean for name, prior in system.priors.items()})
    if noise.process:
        variances = [noise.process.get(name, 0.0) ** 2 for name in system.states]
        matrices = replace(matrices, process_noise=np.diag(variances))
    return np.asarray(np.hypot(floor, noise_floor(matrices, time)))

"""A posterior as the next identification's prior."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from vehicle_id.calibration.discrepancy.prior_conflict import broad_priors
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.core.errors import Notice
from vehicle_id.models.priors import LogNormal
from vehicle_id.models.terms import PARAMETERS
from vehicle_id.models.vehicle import Vehicle

# Keeps the matrix positive definite once it is rounded.
_CORRELATION_KEPT = 0.999


def updated_vehicle(vehicle: Vehicle, result: Identification, digests: Sequence[str]) -> Vehicle:
    """`vehicle` with the posterior of each parameter that the logs with these SHA-256 told about."""
    learned = [name for name, parameter in result.parameters.items() if parameter.verdict != "unidentified"]
    if not learned:
        return vehicle
    samples = {name: result.posterior.samples[name].ravel() for name in learned}
    priors = {name: LogNormal(float(values.mean()), float(values.std())) for name, values in samples.items()}
    correlation = {pair: _CORRELATION_KEPT * r for pair, r in result.correlations.items() if set(pair) <= set(learned)}
    sources = tuple(dict.fromkeys([*vehicle.identified_from, *digests]))
    updated = replace(vehicle.with_priors(priors), correlation=correlation, identified_from=sources)
    return replace(updated, simulated=result.simulated)


def without_reuse(vehicle: Vehicle, digests: Collection[str]) -> tuple[Vehicle, tuple[Notice, ...]]:
    """The sheet with broad priors if its own came from one of these logs, which would else count twice."""
    if not set(digests) & set(vehicle.identified_from):
        return vehicle, ()
    warning = Notice(
        "log_already_in_prior",
        f"The sheet's priors for {', '.join(PARAMETERS)} came from one of these logs. So that no log counts twice, "
        "broad priors were used in their place. Give every log at once, or only the new ones.",
    )
    fixed = {name: prior for name, prior in vehicle.priors.items() if not prior.sd}
    broad = broad_priors(vehicle.parameter_priors(), vehicle.without_priors().parameter_priors())
    changed = {name: prior for name, prior in broad.items() if name in vehicle.priors}
    return replace(vehicle.with_priors(changed | fixed), identified_from=(), correlation={}), (warning,)

"""What could be added to a test without changing its runs: another sensor, or a measurement of the car."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.likelihood.objective import finite_differences, perturbed
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.budget import MEASUREMENTS
from vehicle_id.core.types import Array
from vehicle_id.models.terms import NOISE_PERIOD, TERMS, USUAL_NOISE, size_factor


def with_each_further_sensor(belief: Belief) -> Iterator[tuple[str, Belief]]:
    """The action in words, and the belief for runs that log that sensor too."""
    for sensor in USUAL_NOISE:
        if sensor not in belief.periods:
            richer = belief.for_new_runs({**belief.periods, sensor: NOISE_PERIOD})
            if not belief.centre.any():  # Before any driving, a roll gyro also lowers the model error.
                errors = {name: richer.usual_error(name) for name in richer.unknowns.model_error}
                richer = replace(richer, unknowns=richer.unknowns.with_model_error(errors))
            yield f"Log {sensor.replace('_', ' ')}", richer


def measurement_informations(belief: Belief) -> Iterator[tuple[str, Array]]:
    """Each measurement of the error budget in words, and the information by which it is better than the priors."""
    unknowns, size = belief.unknowns, size_factor(belief.vehicle.wheelbase)
    lanes = unknowns.values(perturbed(belief.centre))
    for measurement in MEASUREMENTS:
        if terms := sorted(measurement.sd.keys() & unknowns.free.keys()):
            values, slopes = finite_differences(np.array([lanes[term] for term in terms]))
            units = values if measurement.relative else [size if TERMS[term].unit == "m" else 1.0 for term in terms]
            measured = np.multiply([measurement.sd[term] for term in terms], units) ** 2
            before = np.sum((slopes * belief.prior_sd) ** 2, axis=1)
            yield measurement.action, slopes.T * np.maximum(1 / measured - 1 / before, 0) @ slopes

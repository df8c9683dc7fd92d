"""One road car, as the values of its terms."""

import numpy as np

from vehicle_id.models.rolling.simulation import Inputs, simulate
from vehicle_id.models.rolling.variants import NO_COLUMN, car_model, model_priors
from vehicle_id.models.terms import USUAL_NOISE
from vehicle_id.models.vehicle import Vehicle

G = 9.81
CAR = Vehicle("Test car", 1800, 1.2, 1.6, 15.0)
PLAIN_STEERING = {name: prior.mean for name, prior in NO_COLUMN.items()} | {"steering_progression": 0.0}


def terms(variant="rolling", vehicle=CAR, **changed):
    """At their priors' means, with a stiff steering column and the sensors at the centre of gravity."""
    values = {name: prior.mean for name, prior in model_priors(vehicle, variant, USUAL_NOISE).items()}
    return {name: value for name, value in values.items() if "_height" not in name or name == "cg_height"} | {
        **PLAIN_STEERING,
        **changed,
    }


def drive(values, angle, speed, variant="rolling", vehicle=CAR, step=0.01, **options):
    lanes = {name: np.array([value], dtype=float) for name, value in values.items()}
    inputs = Inputs(step, angle, np.full(len(angle), float(speed)), 0 * angle, **options)
    return {name: signal[:, 0] for name, signal in simulate(car_model(vehicle, variant), lanes, inputs).items()}

"""The Vanagon of commonroad-vehicle-models, on that package's single-track model, as a plain function."""

from copy import copy

import numpy as np
from scipy.integrate import odeint
from vehiclemodels.parameters_vehicle3 import parameters_vehicle3
from vehiclemodels.vehicle_dynamics_st import vehicle_dynamics_st

VANAGON = parameters_vehicle3()


def simulate(time, inputs, parameters):
    car = copy(VANAGON)
    car.I_z, car.m = parameters["J_z"], parameters["mass"]

    def rates(state, now):
        angle = np.interp(now, time, inputs["road_wheel_angle"])
        # Its state is x, y, steering angle, speed, heading, yaw rate and side slip.
        return vehicle_dynamics_st([0, 0, angle, parameters["v"], 0, *state], [0, 0], car)[5:]

    yaw_rate, side_slip = odeint(rates, [0, 0], time, rtol=1e-4, atol=1e-6, hmax=0.1).T
    return {"yaw_rate": yaw_rate, "side_slip": side_slip}

"""Integrate the car. MuJoCo gives the accelerations, and one Runge-Kutta scheme advances its states and ours.

MuJoCo's own integrators hold applied forces over a step, and that lag would pass for yaw inertia.
"""

import math
from collections import namedtuple
from dataclasses import asdict
from pathlib import Path

import llvmlite.binding
import mujoco
import numpy as np
from numba import types

from benchmarks.multibody.bodies import ROLL, YAW, build_model, corners
from benchmarks.multibody.cars import GRAVITY, Car
from benchmarks.multibody.forces import OWN_STATES, apply_forces
from benchmarks.multibody.road import FLAT, Road
from benchmarks.multibody.sensors import low_pass
from vehicle_id.core.compiled import kernel
from vehicle_id.core.types import Array

STEP = 0.005
LEAD_IN = 2.0
"""Seconds driven before the first time, in which the car settles on the road."""

Views = namedtuple("Views", "qpos qvel qacc xpos xmat xipos cvel subtree_com qfrc_applied xfrc_applied sensordata")
Plant = namedtuple("Plant", "car tyre steering wheels road")

# The loop calls MuJoCo's C functions itself, as a call through Python costs more than the function.
llvmlite.binding.load_library_permanently(str(next(Path(mujoco.__file__).parent.glob("*mujoco.*"))))
_forward_position = types.ExternalFunction("mj_fwdPosition", types.void(types.intp, types.intp))
_forward_velocity = types.ExternalFunction("mj_fwdVelocity", types.void(types.intp, types.intp))
_forward_skip = types.ExternalFunction("mj_forwardSkip", types.void(types.intp, types.intp, types.intc, types.intc))
_sense_velocity = types.ExternalFunction("mj_sensorVel", types.void(types.intp, types.intp))
_VELOCITY_STAGE = int(mujoco.mjtStage.mjSTAGE_VEL)


def simulate(
    car: Car,
    time: Array,
    steering_wheel_angle: Array,
    speed: Array,
    *,
    road: Road = FLAT,
    actuator: tuple[float, float] | None = None,
    sensors_at_cg: bool = False,
    step: float = STEP,
) -> dict[str, Array]:
    """The true signals at every step, lead-in included. The inputs are linear between their times."""
    steps = math.ceil((time[-1] - time[0] + LEAD_IN) / step - 1e-6)
    halves = time[0] - LEAD_IN + np.arange(2 * steps + 1) * step / 2
    angle, target = np.interp(halves, time, steering_wheel_angle), np.interp(halves, time, speed)
    if actuator is not None:
        omega, damping = actuator
        angle = low_pass([omega**-2, 2 * damping / omega, 1], angle, step / 2)
    inputs = np.column_stack([angle, target, np.gradient(target, step / 2)])

    model = build_model(car, sensors_at_cg=sensors_at_cg)
    model.opt.gravity[:] = -GRAVITY * np.array([0, road.bank, 1]) / math.hypot(road.bank, 1)
    data = mujoco.MjData(model)
    views = Views(*(getattr(data, name) for name in Views._fields))
    states = np.zeros((steps + 2, 2 * model.nv + OWN_STATES))
    states[0, model.nv] = target[0]
    sensed, wheels = np.zeros((steps + 1, model.nsensordata)), np.zeros((steps + 1, 8))
    _integrate(model._address, data._address, views, _plant(car, road), inputs, step, states, sensed, wheels)
    if not np.all(np.abs(states[:, ROLL]) < 0.5):
        raise ValueError(f"Car {car.seed} rolled over. Steer less or drive more slowly.")
    return {
        "time": halves[::2],
        "steering_wheel_angle": angle[::2],
        "front_wheel_angle": wheels[:, :2].mean(axis=1),
        "loads": wheels[:, 4:],
        "roll_rate": sensed[:, 0],
        "yaw_rate": sensed[:, 2],
        "lateral_acceleration": sensed[:, 4],
        "side_slip": np.arctan2(sensed[:, 7], sensed[:, 6]),
        "speed": sensed[:, 9],
        "x": states[:-1, 0],
        "y": states[:-1, 1],
        "heading": states[:-1, YAW],
        "roll": states[:-1, ROLL],
    }


def _plant(car: Car, road: Road) -> Plant:
    wheels = []
    for axle, x, side in corners(car):
        load = car.mass * GRAVITY * (1 - abs(x) / car.wheelbase) / 2
        preload = load - axle.unsprung_mass * GRAVITY
        wheels.append(asdict(axle) | {"x": x, "side": side, "static_load": load, "preload": preload})
    whole = {"mass": car.mass, "wheelbase": car.wheelbase}
    return Plant(*map(_records, ([whole], [asdict(car.tyre)], [asdict(car.steering)], wheels)), road.heights)


def _records(rows: list[dict[str, float]]) -> Array:
    return np.array([tuple(row.values()) for row in rows], dtype=[(name, float) for name in rows[0]])


@kernel
def _integrate(
    model: int,
    data: int,
    mj: Views,
    plant: Plant,
    inputs: Array,
    step: float,
    states: Array,
    sensed: Array,
    wheels: Array,
) -> None:
    """Classical Runge-Kutta on rows of positions, velocities and our own states. `inputs` has a row a half step."""
    joints, size = len(mj.qpos), states.shape[1]
    trial, rates, unused = np.zeros(size), np.zeros(size), np.zeros(8)
    for n in range(len(sensed)):
        for stage in range(4):
            halves = (stage + 1) // 2
            for j in range(size):
                trial[j] = states[n, j] + halves * step / 2 * rates[j]
            for j in range(joints):
                mj.qpos[j], mj.qvel[j] = trial[j], trial[joints + j]
            _forward_position(model, data)
            _forward_velocity(model, data)
            now = inputs[min(2 * n + halves, len(inputs) - 1)]
            apply_forces(mj, plant, trial[2 * joints :], now, rates[2 * joints :], unused if stage else wheels[n])
            _forward_skip(model, data, _VELOCITY_STAGE, min(stage, 1))
            if stage == 0:
                _sense_velocity(model, data)
                for j in range(len(mj.sensordata)):
                    sensed[n, j] = mj.sensordata[j]
            for j in range(joints):
                rates[j], rates[joints + j] = mj.qvel[j], mj.qacc[j]
            weight = step / 3 if halves == 1 else step / 6
            for j in range(size):
                states[n + 1, j] = states[n + 1 if stage else n, j] + weight * rates[j]

"""Tyres, springs, dampers, the steering column and speed control, compiled into the simulation's loop.

`car`, `tyre`, `steering` and each of `wheels` are NumPy records; `mj` holds views of MuJoCo's arrays.
"""

import math
from typing import Any

from benchmarks.multibody.bodies import BODY, FIRST_ARM, FIRST_WHEEL, YAW
from vehicle_id.core.types import Array

# The states that MuJoCo does not hold. The first four are the tyres' lagged slips.
STEER, STEER_RATE, FRICTION, DISTANCE, SPEED_ERROR, OWN_STATES = 4, 5, 6, 7, 8, 9
ROAD_SPACING = 0.05
ROAD_START = -5.0


def apply_forces(mj: Any, plant: Any, own: Array, inputs: Array, rates: Array, wheel_states: Array) -> None:
    """Give MuJoCo its applied forces; fill in `rates` of the states `own`, and the wheels' angles and loads."""
    car, tyre, steering = plant.car[0], plant.tyre[0], plant.steering[0]
    steering_wheel_angle, target_speed, target_acceleration = inputs[0], inputs[1], inputs[2]
    speed = mj.qvel[0] * math.cos(mj.qpos[YAW]) + mj.qvel[1] * math.sin(mj.qpos[YAW])
    traction = car.mass * (target_acceleration + 1.5 * (target_speed - speed) + 0.6 * own[SPEED_ERROR])
    rates[DISTANCE], rates[SPEED_ERROR] = speed, target_speed - speed

    kingpin_torque = 0.0
    for i in range(4):
        wheel, body, arm = plant.wheels[i], FIRST_WHEEL + i, FIRST_ARM + i
        travel, opposite = wheel.swing_arm * mj.qpos[arm], wheel.swing_arm * mj.qpos[FIRST_ARM + (i ^ 1)]
        strut = wheel.preload + wheel.spring * travel + wheel.anti_roll_bar * (travel - opposite) / 2
        mj.qfrc_applied[arm] = -wheel.swing_arm * (strut + damper(wheel, wheel.swing_arm * mj.qvel[arm]))

        x, y, z = mj.xpos[body, 0], mj.xpos[body, 1], mj.xpos[body, 2]
        ground = road_height(plant.road, i % 2, own[DISTANCE] + wheel.x)
        load = max(wheel.static_load + tyre.vertical_rate * (ground - z), 1.0)
        stiffness = wheel.cornering_stiffness * load_curve(tyre, load) / load_curve(tyre, tyre.nominal_load)
        lateral, trail = magic_formula(tyre, stiffness, load, own[i])

        angle, patch_speed = wheel.side * wheel.bump_steer * travel - wheel.compliance_steer * lateral, 0.0
        if i < 2:
            tangent = math.tan(own[STEER])
            full_ackermann = math.atan(tangent / (1 - wheel.side * wheel.half_track * tangent / car.wheelbase))
            angle += own[STEER] + steering.ackermann * (full_ackermann - own[STEER])
            patch_speed = -steering.caster_trail * own[STEER_RATE]
            kingpin_torque -= lateral * (trail + steering.caster_trail)
        wheel_states[i], wheel_states[4 + i] = angle, load

        # The wheel's spin axis, whose shadow on the road is the tyre's lateral direction.
        frame, sin, cos = mj.xmat[body], math.sin(angle), math.cos(angle)
        left_x, left_y = frame[1] * cos - frame[0] * sin, frame[4] * cos - frame[3] * sin
        lean = frame[6] * sin - frame[7] * cos
        length = math.sqrt(left_x**2 + left_y**2)
        left_x, left_y = left_x / length, left_y / length

        # MuJoCo gives each body's twist about the whole car's centre of mass.
        twist, centre = mj.cvel[body], mj.subtree_com[BODY]
        v_x = twist[3] + twist[1] * (z - centre[2]) - twist[2] * (y - centre[1])
        v_y = twist[4] + twist[2] * (x - centre[0]) - twist[0] * (z - centre[2])
        rolling, sliding = abs(v_x * left_y - v_y * left_x), v_x * left_x + v_y * left_y + patch_speed
        camber_slip = tyre.camber_stiffness * load * lean / stiffness
        relaxation = tyre.relaxation * max(stiffness / wheel.cornering_stiffness, 0.4)
        rates[i] = (rolling * (camber_slip - own[i]) - sliding) / relaxation

        forward = min(max(traction * wheel.drive_share / 2, -tyre.grip * load), tyre.grip * load)
        f_x, f_y = forward * left_y + lateral * left_x, lateral * left_y - forward * left_x
        r_x, r_y, r_z = x - mj.xipos[body, 0], y - mj.xipos[body, 1], z - mj.xipos[body, 2]
        wrench = mj.xfrc_applied[body]
        wrench[0], wrench[1], wrench[2] = f_x, f_y, load
        wrench[3], wrench[4] = r_y * load - r_z * f_y, r_z * f_x - r_x * load
        wrench[5] = r_x * f_y - r_y * f_x - trail * lateral

    rate = own[STEER_RATE]
    column_torque = steering.stiffness * (steering_wheel_angle / steering.ratio - own[STEER])
    resistance = steering.damping * rate + steering.friction * own[FRICTION]
    rates[STEER], rates[STEER_RATE] = rate, (column_torque + kingpin_torque - resistance) / steering.inertia
    # Dahl friction that builds up over 0.3 mrad, but in no less than 4 ms, which keeps the equation from being stiff.
    rates[FRICTION] = (rate - abs(rate) * own[FRICTION]) / (3e-4 + 0.004 * abs(rate))


def damper(wheel: Any, speed: float) -> float:
    slope = wheel.bump_damping if speed > 0 else wheel.rebound_damping
    saturating = wheel.damper_knee * math.tanh(speed / wheel.damper_knee)
    return slope * (wheel.damper_slope * speed + (1 - wheel.damper_slope) * saturating)


def load_curve(tyre: Any, load: float) -> float:
    """Pacejka's sin(2 atan(load / peak load)), up to a factor."""
    return load / (load**2 + tyre.peak_load**2)


def magic_formula(tyre: Any, stiffness: float, load: float, slip: float) -> tuple[float, float]:
    """Lateral force and pneumatic trail."""
    peak = tyre.grip * load * (1 - tyre.grip_loss * (load / tyre.nominal_load - 1))
    x = stiffness * slip / (tyre.shape * peak)
    force = peak * math.sin(tyre.shape * math.atan(x - tyre.curvature * (x - math.atan(x))))
    return force, tyre.trail * math.sqrt(load / tyre.nominal_load) * math.cos(1.2 * math.atan(x)) / math.sqrt(1 + x * x)


def road_height(road: Array, track: int, distance: float) -> float:
    place = (distance - ROAD_START) / ROAD_SPACING
    index = min(max(int(place), 0), road.shape[1] - 2)
    return road[track, index] + (place - index) * (road[track, index + 1] - road[track, index])

"""The equations of a car with four wheels and a body that rolls, on plain numbers so that they also compile.

ISO 8855 axes: x forward, y to the left, z up; a left turn rolls the body to the right, which is positive.
Forces, moments and inertias are per unit of vehicle mass, and taken about the whole car's centre of gravity.
docs/estimator.md has the same equations in symbols.
"""

from math import sqrt
from typing import NamedTuple

from vehicle_id.models.fast_math import atan_of_ratio, cos, sin
from vehicle_id.models.single_track import GRAVITY

# The inner wheel keeps a little load, so that its force stays defined.
_MOST_LOAD_CHANGE = 0.95
# The roll rate, in rad/s, over which a damper passes from bump to rebound.
_DAMPER_REVERSAL = 0.01


class Axle(NamedTuple):
    position: float
    """Ahead of the centre of gravity, in m."""
    wheel_load: float
    """Static, on each wheel, in m/s²."""
    stiffness: float
    """Of the tyres and their compliance, over the static load, in 1/rad. Trail and roll steer are not in it."""
    saturation: float
    relaxation_length: float
    roll_centre: float
    """Above the ground, in m."""
    roll_steer: float
    """In rad per rad of suspension roll."""
    roll_share: float
    """Its share of the roll moment in springs and dampers."""
    load_change: float
    """The share of its static load that the right wheel gains per unit of this axle's roll moment."""


class Tyres(NamedTuple):
    """What the four wheels have in common."""

    half_track: float
    ackermann: float
    """The left wheel steers by δ (1 + ackermann δ), and the right one by δ (1 − ackermann δ)."""
    trail: float
    load_sensitivity: float
    load_curvature: float
    relaxation_sensitivity: float
    """The share of a wheel's change in stiffness that its relaxation length follows."""
    curvature: float
    pitch_transfer: float
    """The share of axle force that moves to the rear per forward acceleration, in s²/m."""
    shortest_lag: float
    """In s. A shorter lag is made of this one and a lead, which keeps an explicit integrator stable."""


class Body(NamedTuple):
    """A rigid car has zero for `roll_per_roll_moment` and `coupling`, and only such a car has a `rigid_height`."""

    yaw_per_yaw_moment: float
    coupling: float
    roll_per_roll_moment: float
    """These three are the inverse of the inertia matrix."""
    cg_height: float
    rigid_height: float
    """The height with which lateral force shifts load at once, without roll."""
    spring: float
    damper: float
    damper_knee: float
    """The roll rate, in rad/s, around which the damper's slope starts to fall."""
    digression: float
    """At high roll rates that slope is `damper` over `digression`."""
    tyre_spring: float
    tyre_damper: float
    """Springs and dampers act about the roll axis."""
    camber_steer: float
    """The slip that all wheels lose per rad of the roll that is in the tyres, by camber thrust."""
    heave_spring: float
    heave_damper: float
    asymmetry: float
    """A damper's force is 1 + asymmetry times the mean one in rebound, and 1 − asymmetry times it in bump."""


class Car(NamedTuple):
    front: Axle
    rear: Axle
    tyres: Tyres
    body: Body


class State(NamedTuple):
    yaw_rate: float
    v_y: float
    roll_rate: float
    roll: float
    suspension_roll: float
    """The part of `roll` that is not in the tyres."""
    slip_fl: float
    slip_fr: float
    slip_rl: float
    slip_rr: float
    """Each wheel's lagged slip, as a tangent."""
    heave: float = 0.0
    """The body's rise, in m."""
    heave_rate: float = 0.0


class Mounting(NamedTuple):
    """The sensors' places, in m from the centre of gravity."""

    accelerometer_x: float
    accelerometer_y: float
    accelerometer_z: float
    side_slip_x: float
    side_slip_y: float
    side_slip_z: float
    pitch: float
    """Of the gyros' axes, nose up, in rad."""
    acceleration_gain: float
    tilt_gain: float
    """What the accelerometer reads per rad of roll: gravity, unless the unit levels its signal."""


def rates(car: Car, state: State, angle: float, speed: float, forward: float, bank: float) -> tuple[State, float]:
    """The state's rate of change, and the lateral acceleration that the tyres give.

    `angle` is the front wheels' mean angle without roll steer, `speed` and `forward` are the forward speed and
    acceleration, and `bank` is the road's angle, positive where it falls to the right.
    """
    front, rear, tyres, body = car
    tyre_moment = body.tyre_spring * (state.roll - state.suspension_roll)
    # Load transfer and tyre force depend on each other; the force of linear tyres breaks that loop.
    force_f = front.wheel_load * front.stiffness * (state.slip_fl + state.slip_fr)
    force_r = rear.wheel_load * rear.stiffness * (state.slip_rl + state.slip_rr)
    link_f, link_r = front.roll_centre * force_f, rear.roll_centre * force_r
    sprung = tyre_moment + body.rigid_height * (force_f + force_r) - link_f - link_r
    shift_f = front.load_change * (front.roll_share * sprung + link_f)
    shift_r = rear.load_change * (rear.roll_share * sprung + link_r)
    past_spring = tyre_moment - body.spring * state.suspension_roll
    heave_acceleration, from_heave = _heave(body, state, past_spring - link_f - link_r, tyres.half_track)
    lift = heave_acceleration * (1 / GRAVITY)

    camber = body.camber_steer * (state.roll - state.suspension_roll)
    steer_f = angle + front.roll_steer * state.suspension_roll - camber
    steer_r = rear.roll_steer * state.suspension_roll - camber
    toe, moved, y = tyres.ackermann * angle * angle, tyres.pitch_transfer * forward, tyres.half_track
    fl = _wheel(car, front, state, state.slip_fl, y, steer_f + toe, lift - shift_f, 1 - moved, speed)
    fr = _wheel(car, front, state, state.slip_fr, -y, steer_f - toe, lift + shift_f, 1 - moved, speed)
    rl = _wheel(car, rear, state, state.slip_rl, y, steer_r, lift - shift_r, 1 + moved, speed)
    rr = _wheel(car, rear, state, state.slip_rr, -y, steer_r, lift + shift_r, 1 + moved, speed)

    a_y = fl[0] + fr[0] + rl[0] + rr[0]
    yaw_moment = fl[1] + fr[1] + rl[1] + rr[1]
    through_links = front.roll_centre * (fl[0] + fr[0]) + rear.roll_centre * (rl[0] + rr[0])
    on_damper = past_spring - through_links - from_heave
    knee, load = (body.damper * body.damper_knee) ** 2, on_damper * on_damper
    softer = knee + body.digression * load
    resistance = body.damper * (knee + load) + body.tyre_damper * softer
    suspension_rate = (on_damper + body.tyre_damper * state.roll_rate) * softer / resistance
    roll_moment = body.cg_height * a_y - tyre_moment - body.tyre_damper * (state.roll_rate - suspension_rate)
    change = State(
        body.yaw_per_yaw_moment * yaw_moment + body.coupling * roll_moment,
        a_y - speed * state.yaw_rate - GRAVITY * bank,
        body.coupling * yaw_moment + body.roll_per_roll_moment * roll_moment,
        state.roll_rate,
        suspension_rate,
        fl[2] + fl[3] * suspension_rate,
        fr[2] + fr[3] * suspension_rate,
        rl[2] + rl[3] * suspension_rate,
        rr[2] + rr[3] * suspension_rate,
        state.heave_rate,
        heave_acceleration,
    )
    return change, a_y


def sensed(at: Mounting, state: State, change: State, a_y: float, speed: float) -> tuple[float, float, float, float]:
    """What ideal sensors read: yaw rate, lateral acceleration, side slip and roll rate."""
    r, p = state.yaw_rate, state.roll_rate
    acceleration = (
        at.acceleration_gain * a_y
        + at.accelerometer_x * change.yaw_rate
        - at.accelerometer_y * (r * r + p * p)
        - at.accelerometer_z * change.roll_rate
        + at.tilt_gain * state.roll
    )
    side_slip = atan_of_ratio(state.v_y + at.side_slip_x * r - at.side_slip_z * p, speed - at.side_slip_y * r)
    return r - at.pitch * p, acceleration, side_slip, p + at.pitch * r


def steady_state(car: Car, yaw_rate: float, speed: float) -> State:
    """Steady cornering with linear tyres. A car of arrays gives a state of arrays."""
    front, rear, tyres, body = car
    a_y = yaw_rate * speed
    force_f = a_y * (tyres.trail - rear.position) / (front.position - rear.position)
    slip_f, slip_r = (
        force_f / (2 * front.wheel_load * front.stiffness),
        (a_y - force_f) / (2 * rear.wheel_load * rear.stiffness),
    )
    moment = body.cg_height * a_y
    suspension = (moment - front.roll_centre * force_f - rear.roll_centre * (a_y - force_f)) / body.spring
    v_y = speed * (rear.roll_steer * suspension - slip_r) - rear.position * yaw_rate
    roll = suspension + moment / body.tyre_spring
    return State(yaw_rate + 0 * v_y, v_y, 0 * v_y, roll, suspension, slip_f, slip_f, slip_r, slip_r, 0 * v_y, 0 * v_y)


def column_step(
    frequency: float, damping: float, angle: float, rate: float, before: float, after: float, step: float
) -> tuple[float, float]:
    """The steering column, a second-order lag, one step on: its angle and rate, for an input from `before` to `after`.

    By the trapezoid rule, which is stable however stiff the column is.
    """
    w = frequency * step / 2
    mean_rate = (rate + w * frequency * ((before + after) / 2 - angle)) / (1 + w * (2 * damping + w))
    return angle + step * mean_rate, 2 * mean_rate - rate


def with_caster(angle: float, rate: float, caster_trail: float, speed: float) -> float:
    """The angle that the front tyres feel: steering also swings their contact patches sideways."""
    return angle + caster_trail * rate * (1 / speed)


def _heave(body: Body, state: State, on_damper: float, half_track: float) -> tuple[float, float]:
    """The body's upward acceleration, and the roll moment that its heave leaves in the dampers.

    In roll, the damper in rebound pulls harder than the one in bump pushes, so the body is drawn down twice a cycle.
    """
    uneven = body.asymmetry * on_damper / sqrt(on_damper * on_damper + (body.damper * _DAMPER_REVERSAL) ** 2)
    damping = body.heave_damper * state.heave_rate
    return -body.heave_spring * state.heave - damping - uneven * on_damper / half_track, uneven * damping * half_track


def _wheel(
    car: Car, axle: Axle, state: State, slip: float, y: float, steer: float, loaded: float, grip: float, speed: float
) -> tuple[float, float, float, float]:
    """Lateral force, yaw moment, the slip's rate, and what that rate gains per suspension roll rate.

    `loaded` is the share of its static load that the wheel has gained.
    """
    tyres = car.tyres
    sine, cosine = sin(steer), cos(steer)
    u = speed - y * state.yaw_rate
    v = state.v_y + axle.position * state.yaw_rate + car.body.cg_height * state.roll_rate
    creep = u * sine - v * cosine - (u * cosine + v * sine) * slip
    n = min(max(loaded, -_MOST_LOAD_CHANGE), _MOST_LOAD_CHANGE)
    stiffer = n * (tyres.load_sensitivity - tyres.load_curvature * n)
    relaxation_length = axle.relaxation_length * (1 + tyres.relaxation_sensitivity * stiffer)
    per_length = 1 / max(relaxation_length, speed * tyres.shortest_lag)
    slip += (1 - relaxation_length * per_length) * creep * (1 / speed)

    height = axle.saturation * (1 + n)
    share = height * atan_of_ratio(axle.stiffness * (1 + stiffer) * slip, height)
    force = axle.wheel_load * grip * share * (1 - tyres.curvature * abs(share))
    arm = axle.position * cosine + y * sine - tyres.trail
    return force * cosine, force * arm, creep * per_length, axle.roll_centre * cosine * per_length

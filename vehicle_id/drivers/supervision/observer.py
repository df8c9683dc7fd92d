"""Gathers one run's `Reading` at each tick, from the feedback and from the checks that need a memory."""

import math

from vehicle_id.bus.interface import Interface
from vehicle_id.drivers.planning.plan import Plan
from vehicle_id.drivers.planning.spread import predict_spread
from vehicle_id.drivers.supervision.corridor import Corridor, Margins
from vehicle_id.drivers.supervision.feedback import Feedback
from vehicle_id.drivers.supervision.frozen import FrozenAngle, FrozenSpeed
from vehicle_id.drivers.supervision.motion import Motion
from vehicle_id.drivers.supervision.run_up import RunUp
from vehicle_id.drivers.supervision.states import Cause, Phase, Reading, State
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.models.nominal import NominalCar

_LOWEST_SPEED = 0.5
_LONGEST_BLIND = 1.0
_FROZEN_SPEED_SECONDS = 1.0
_FROZEN_ANGLE_STEPS = 3
# In m/s²: what a change of camber adds to an accelerometer's reading for a while, and its noise.
_CAMBER, _ACCELEROMETER_NOISE = 0.2, 0.4


class Observer:
    def __init__(self, feedback: Feedback, interface: Interface, plan: Plan, vehicle: NominalCar) -> None:
        self._feedback, self._gearing = feedback, interface.control.gearing(vehicle)
        watch, period = interface.control.supervision, plan.period
        blind = max(_LONGEST_BLIND, 2 * watch.stall)
        self._run_up = RunUp(watch.turn, plan.speed.item(0), blind, self._yaw_gain)
        self._hold: list[Motion] = []
        self._corridor = self._corridor_for(interface, plan, vehicle)
        step = interface.angle_resolution / interface.sensor_ratio(vehicle)
        movement = max(watch.frozen_angle, _FROZEN_ANGLE_STEPS * step)
        self._frozen_angle = FrozenAngle(movement, math.ceil(watch.tracking_lag / period))
        self._frozen_speed = FrozenSpeed(math.ceil(max(_FROZEN_SPEED_SECONDS, 2 * watch.tracking_lag) / period))

    def reading(self, state: State, now: float, late: float, stops: StopRequests) -> Reading:
        """`state` is that of the tick before."""
        feedback, run_up = self._feedback, self._run_up
        motion, stale, status = feedback.motion(), feedback.is_stale(now), feedback.status()
        # A floating-point signal that is not a number would fail every condition unnoticed.
        corrupt = feedback.is_corrupt() or not (stale or math.isfinite(sum(feedback.watch.values.values())))
        sound = None if stale or corrupt else motion
        feedback.details.pop(Cause.FROZEN_FEEDBACK, None)
        if state.phase is Phase.WAITING:
            self._watch_run_up(state, now, sound)
        if sound and state.phase is not Phase.ENDED:
            self._watch_motion(state, sound)
        details = feedback.details
        return Reading(
            measured=feedback.measured(),
            angle=motion.angle * self._gearing.gain(motion.speed),
            speed=motion.speed,
            lateral_acceleration=motion.lateral_acceleration,
            late=late,
            **status._asdict(),
            stale=stale,
            corrupt=corrupt,
            other_sender=Cause.OTHER_SENDER in details,
            bus_error=Cause.BUS_ERROR in details,
            recorder_failed=Cause.RECORDER_FAILED in details,
            stop=stops.stop,
            terminate=stops.terminate,
            parked=run_up.parked,
            turned=run_up.turned,
            slowed=run_up.slowed,
            unwatched=run_up.unwatched,
            frozen=Cause.FROZEN_FEEDBACK in details,
            off_course=Cause.OFF_COURSE in details,
        )

    def _watch_run_up(self, state: State, now: float, motion: Motion | None) -> None:
        self._run_up.watch(now, motion)
        if self._run_up.turned:
            self._feedback.details[Cause.OFF_CENTRE] = "the car has turned since the go, which cancels it"
        if self._run_up.slowed:
            self._feedback.details[Cause.SPEED] = "the car has slowed down since the go, which cancels it"
        if not state.held:
            self._hold.clear()
        if motion:
            self._hold.append(motion)

    def _watch_motion(self, state: State, motion: Motion) -> None:
        details = self._feedback.details
        if self._frozen_speed.is_frozen(motion.speed):
            details[Cause.FROZEN_FEEDBACK] = "the speed has stopped changing"
        if state.phase is not Phase.PLAYING:
            return
        if self._frozen_angle.is_frozen(state.command / self._gearing.gain(state.target_speed), motion.angle):
            details[Cause.FROZEN_FEEDBACK] = "the steering angle stays still while the command moves"
        if self._corridor:
            if not state.ticks:
                self._corridor.zero(self._hold)
            if breach := self._corridor.breach(state.ticks, motion):
                details[Cause.OFF_COURSE] = breach

    def _yaw_gain(self, speed: float) -> float:
        return max(abs(speed), _LOWEST_SPEED) * self._gearing.curvature(speed)

    def _corridor_for(self, interface: Interface, plan: Plan, vehicle: NominalCar) -> Corridor | None:
        has_gyro, has_accelerometer = (name in interface.feedback for name in ("yaw_rate", "lateral_acceleration"))
        if not (has_gyro or has_accelerometer):
            return None
        watch, per_speed = interface.control.supervision, 0.0 if has_gyro else 1 / float(plan.speed.min())
        margins = Margins(
            watch.yaw_rate_error + _ACCELEROMETER_NOISE * per_speed,
            watch.heading_error,
            watch.lateral_error,
            watch.yaw_drift + _CAMBER * per_speed,
            watch.acceleration_error if has_gyro and has_accelerometer else math.inf,
        )
        spread = predict_spread(plan, vehicle, watch, has_gyro)
        return Corridor(spread, margins, plan.speed.tolist(), plan.period, self._yaw_gain)

"""The supervisor: a pure state machine that decides every steering command. docs/safety.md describes it.

Commands, angles and their limits are in SI units of the interface's own quantity. Each test is written so that
a value that is not a number fails it.
"""

import math

from vehicle_id.drivers.supervision.states import Cause, Phase, Reading, Rules, State

# Room for rounding, in a profile that lies exactly on a limit.
_ROUNDING = 1 + 1e-8


def step(rules: Rules, state: State, reading: Reading) -> State:
    """The state, and so the command, for this tick."""
    if state.phase is Phase.ENDED:
        return _ended(rules, state, reading, state.cause)
    if state.phase is Phase.WAITING:
        return _waiting(rules, state, reading)
    hazard = _breakdown(reading) or _hazard(rules, reading, state.target_speed)
    if state.phase is Phase.RELEASING:
        if hazard or state.ticks + 1 >= rules.ramp_ticks:
            return _ended(rules, state, reading, state.cause)
        return _approach(rules, state, reading, Phase.RELEASING, _idle(rules, state, reading))
    if cause := hazard or _lost_control(rules, state, reading):
        return _ended(rules, state, reading, cause)
    if reading.stop or state.phase is Phase.STOPPING:
        return _stopping(rules, state._replace(cause=Cause.OPERATOR_STOP), reading)
    return _steering(rules, state, reading)


def _breakdown(reading: Reading) -> Cause | None:
    """What ends a run even before it has started."""
    if reading.bus_error:
        return Cause.BUS_ERROR
    if reading.other_sender:
        return Cause.OTHER_SENDER
    if reading.recorder_failed:
        return Cause.RECORDER_FAILED
    return Cause.TERMINATED if reading.terminate else None


def _hazard(rules: Rules, reading: Reading, target_speed: float) -> Cause | None:
    """What ends a run that has started, and holds back one that has not. A cause comes before its effects."""
    if not reading.late <= rules.stall:
        return Cause.LOOP_STALLED
    if reading.corrupt:
        return Cause.CORRUPT_FEEDBACK
    if reading.stale:
        return Cause.STALE_FEEDBACK
    if reading.override:
        return Cause.DRIVER_OVERRIDE
    if reading.brake:
        return Cause.BRAKE
    if reading.fault:
        return Cause.ACTUATOR_FAULT
    if reading.frozen:
        return Cause.FROZEN_FEEDBACK
    if not abs(reading.speed - target_speed) <= rules.speed_tolerance:
        return Cause.SPEED
    return None if abs(reading.lateral_acceleration) <= rules.lateral_acceleration else Cause.LATERAL_ACCELERATION


def _go_cancelled(rules: Rules, state: State, reading: Reading) -> Cause | None:
    """What shows that the run is no longer meant, or may have hidden that."""
    if reading.stop:
        return Cause.OPERATOR_STOP
    if reading.unwatched:
        return _hazard(rules, reading, rules.speeds[0]) or Cause.STALE_FEEDBACK
    if reading.stale:
        return None
    if reading.override and state.ticks >= rules.clear_ticks:
        return Cause.DRIVER_OVERRIDE
    if reading.brake and not reading.parked:
        return Cause.BRAKE
    if reading.turned:
        return Cause.OFF_CENTRE
    return Cause.SPEED if reading.slowed else None


def _unfit_to_start(rules: Rules, reading: Reading) -> Cause | None:
    if not reading.ready:
        return Cause.NOT_READY
    if not abs(reading.angle) <= rules.centre:
        return Cause.OFF_CENTRE
    return None if abs(reading.measured - reading.angle) <= rules.sensor_offset else Cause.SENSOR_OFFSET


def _lost_control(rules: Rules, state: State, reading: Reading) -> Cause | None:
    if not reading.active:
        if state.phase is not Phase.ENGAGING:
            return Cause.DISENGAGED
        if state.ticks + 1 >= rules.ramp_ticks + rules.engage_ticks:
            return Cause.NOT_ENGAGED
    low, high = min(state.recent) - rules.tracking_error, max(state.recent) + rules.tracking_error
    if not low <= reading.measured <= high:
        return Cause.TRACKING_ERROR
    return Cause.OFF_COURSE if reading.off_course else None


def _waiting(rules: Rules, state: State, reading: Reading) -> State:
    if cause := _breakdown(reading) or _go_cancelled(rules, state, reading):
        return _ended(rules, state, reading, cause)
    speed, command = rules.speeds[0], _idle(rules, state, reading)
    obstacle = _hazard(rules, reading, speed) or _unfit_to_start(rules, reading)
    if obstacle and state.ticks >= rules.start_ticks:
        return _ended(rules, state, reading, obstacle)
    if obstacle or state.held < rules.hold_ticks:
        return State(Phase.WAITING, command, obstacle, state.ticks + 1, 0 if obstacle else state.held + 1)
    return State(
        Phase.ENGAGING, command, centre=reading.measured - reading.angle, target_speed=speed, recent=(command,)
    )


def _steering(rules: Rules, state: State, reading: Reading) -> State:
    if state.phase is Phase.ENGAGING and not (reading.active and state.ticks + 1 >= rules.ramp_ticks):
        return _issue(rules, state, reading, Phase.ENGAGING, state.command)
    if state.phase is not Phase.PLAYING and state.command != state.centre:
        return _approach(rules, state, reading, Phase.CENTRING, state.centre)
    index = state.ticks + 1 if state.phase is Phase.PLAYING else 0
    if index == len(rules.commands):
        return _release(rules, state, reading)
    state = state._replace(target_speed=rules.speeds[index])
    return _issue(rules, state, reading, Phase.PLAYING, state.centre + rules.commands[index])


def _stopping(rules: Rules, state: State, reading: Reading) -> State:
    if state.phase is Phase.ENGAGING:
        return _ended(rules, state, reading, state.cause)
    if state.command == state.centre:
        return _release(rules, state, reading)
    return _approach(rules, state, reading, Phase.STOPPING, state.centre)


def _release(rules: Rules, state: State, reading: Reading) -> State:
    if rules.ramp_ticks:
        return _issue(rules, state, reading, Phase.RELEASING, state.command)
    return _ended(rules, state, reading, state.cause)


def _approach(rules: Rules, state: State, reading: Reading, phase: Phase, goal: float) -> State:
    reach = min(rules.gentle_step, rules.largest_step(reading.speed))
    return _issue(rules, state, reading, phase, min(max(goal, state.command - reach), state.command + reach))


def _issue(rules: Rules, state: State, reading: Reading, phase: Phase, command: float) -> State:
    """The gate for each active command after the first. One that is past a limit ends the run unsent."""
    within_limit = abs(command) <= rules.limit * _ROUNDING
    if not (within_limit and abs(command - state.command) <= rules.largest_step(reading.speed) * _ROUNDING):
        return _ended(rules, state, reading, Cause.COMMAND_LIMIT)
    ticks = state.ticks + 1 if phase is state.phase else 0
    recent = (*state.recent[-rules.lag_ticks :], command)
    return State(
        phase, command, state.cause, ticks, centre=state.centre, target_speed=state.target_speed, recent=recent
    )


def _ended(rules: Rules, state: State, reading: Reading, cause: Cause | None) -> State:
    return State(Phase.ENDED, _idle(rules, state, reading), cause)


def _idle(rules: Rules, state: State, reading: Reading) -> float:
    """The command that asks for no movement: the measured one, within the limit."""
    if math.isnan(reading.measured):
        return state.command
    return min(max(reading.measured, -rules.limit), rules.limit)

import math
from dataclasses import replace
from itertools import groupby

import pytest

from vehicle_id.drivers.supervision.states import Cause, Phase, Reading, Rules, State
from vehicle_id.drivers.supervision.supervisor import step

RULES = Rules(
    commands=[0.0, 1.0, 2.0, 3.0, 2.0, 1.0, 0.0],
    speeds=[10.0] * 7,
    limit=8.0,
    largest_step=lambda speed: 10 / speed,
    gentle_step=0.5,
    centre=1.0,
    sensor_offset=2.0,
    tracking_error=1.5,
    speed_tolerance=2.0,
    lateral_acceleration=4.0,
    stall=0.05,
    hold_ticks=3,
    start_ticks=10,
    engage_ticks=4,
    ramp_ticks=0,
    lag_ticks=2,
)
RAMPED = replace(RULES, ramp_ticks=3)
WAITING, ENGAGING, CENTRING, PLAYING, STOPPING, RELEASING, ENDED = Phase

BREAKDOWNS = [
    ({"bus_error": True}, Cause.BUS_ERROR),
    ({"other_sender": True}, Cause.OTHER_SENDER),
    ({"recorder_failed": True}, Cause.RECORDER_FAILED),
    ({"terminate": True}, Cause.TERMINATED),
]
HAZARDS = [
    ({"late": 0.051}, Cause.LOOP_STALLED),
    ({"corrupt": True}, Cause.CORRUPT_FEEDBACK),
    ({"stale": True}, Cause.STALE_FEEDBACK),
    ({"override": True}, Cause.DRIVER_OVERRIDE),
    ({"brake": True}, Cause.BRAKE),
    ({"fault": True}, Cause.ACTUATOR_FAULT),
    ({"frozen": True}, Cause.FROZEN_FEEDBACK),
    *(({"speed": speed}, Cause.SPEED) for speed in (7.9, 12.1, math.nan)),
    *(({"lateral_acceleration": value}, Cause.LATERAL_ACCELERATION) for value in (-4.1, 4.1, math.nan)),
]
OBSTACLES = [
    ({"ready": False}, Cause.NOT_READY),
    *(({"angle": angle}, Cause.OFF_CENTRE) for angle in (-1.1, 1.1, math.nan)),
    *(({"measured": measured}, Cause.SENSOR_OFFSET) for measured in (-2.1, 2.1, math.nan)),
]


class Drive:
    """The supervisor with an actuator that follows it one tick late."""

    def __init__(self, rules=RULES, **always):
        self.rules, self.always, self.state, self.states = rules, always, State(), []

    def tick(self, count=1, **changes):
        for _ in range(count):
            measured = self.state.command if self.state.active else self.always.get("measured", 0.0)
            reading = Reading(0.0, 0.0, 10.0)._replace(**self.always | {"measured": measured} | changes)
            self.state = step(self.rules, self.state, reading)
            self.states.append(self.state)
        return self.state

    def until(self, phase, command=None):
        while self.state.phase is not phase or command not in (None, self.state.command):
            assert len(self.states) < 100
            self.tick()
        return self

    def trace(self, first=0):
        return [(state.phase, state.command) for state in self.states[first:]]


def in_phase(phase):
    drive = Drive(RAMPED, measured=1.0, angle=1.0)
    if phase is STOPPING:
        drive.until(PLAYING, 2.0).tick(stop=True)
    return drive.until(phase)


def test_a_run_holds_engages_plays_and_ends():
    drive = Drive().until(ENDED)
    played = [(PLAYING, command) for command in RULES.commands]
    assert drive.trace() == [*[(WAITING, 0)] * 3, (ENGAGING, 0), *played, (ENDED, 0)]
    assert [state.active for state in drive.states] == [False] * 3 + [True] * 8 + [False]
    assert drive.state.cause is None


def test_a_ramped_signal_rises_before_the_profile_and_falls_after_it():
    drive = Drive(RAMPED).until(ENDED)
    assert [phase for phase, _ in drive.trace(3)] == [*[ENGAGING] * 3, *[PLAYING] * 7, *[RELEASING] * 3, ENDED]
    assert drive.state.cause is None


@pytest.mark.parametrize("side", [1, -1])
def test_it_engages_at_the_wheel_and_centres_on_the_actuators_own_zero(side):
    drive = Drive(measured=side * 3.0, angle=side * 1.0).until(ENDED)
    start = [(WAITING, side * 3), (ENGAGING, side * 3), (CENTRING, side * 2.5), (CENTRING, side * 2)]
    assert drive.trace(2)[:-1] == [*start, *((PLAYING, side * 2 + command) for command in RULES.commands)]


def test_centring_keeps_to_a_rate_limit_below_the_gentle_rate():
    drive = Drive(replace(RULES, largest_step=lambda _: 0.25), measured=0.5, angle=0.5).until(PLAYING)
    assert drive.trace(4) == [(CENTRING, 0.25), (CENTRING, 0), (PLAYING, 0)]


WAITED_OUT = [
    *(({**changes, "parked": True}, cause) for changes, cause in HAZARDS if cause is Cause.BRAKE),
    *(entry for entry in HAZARDS if entry[1] not in (Cause.BRAKE, Cause.DRIVER_OVERRIDE)),
    *OBSTACLES,
]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"brake": True}, Cause.BRAKE),
        ({"override": True, "parked": True}, Cause.DRIVER_OVERRIDE),
        ({"turned": True}, Cause.OFF_CENTRE),
        ({"slowed": True}, Cause.SPEED),
        ({"unwatched": True}, Cause.STALE_FEEDBACK),
        ({"unwatched": True, "late": 5}, Cause.LOOP_STALLED),
        ({"unwatched": True, "corrupt": True}, Cause.CORRUPT_FEEDBACK),
    ],
)
@pytest.mark.parametrize("waited", [0, 3])
def test_what_abandons_a_go_cancels_it_for_good(changes, cause, waited):
    drive = Drive(replace(RULES, speeds=[10.0, *[20.0] * 6]))
    drive.tick(waited)
    drive.tick(**changes)
    assert drive.tick(30)[::2][:2] == (ENDED, cause) and not any(state.active for state in drive.states)


def test_conditions_that_have_not_been_heard_yet_cancel_nothing():
    assert Drive().tick(stale=True, override=True, brake=True).phase is WAITING


def test_a_latched_override_has_until_the_end_of_the_pulse_to_clear():
    drive = Drive(replace(RULES, clear_ticks=2))
    assert drive.tick(2, override=True)[::2][:2] == (WAITING, Cause.DRIVER_OVERRIDE)
    assert step(drive.rules, drive.state, Reading(0.0, 0.0, 10.0, override=True)).phase is ENDED
    assert drive.tick(4).phase is ENGAGING


@pytest.mark.parametrize(("changes", "cause"), WAITED_OUT)
def test_an_obstacle_restarts_the_hold_and_is_named_at_the_timeout(changes, cause):
    drive = Drive()
    drive.tick(3)
    assert drive.tick(**changes)[::2][:2] == (WAITING, cause)
    assert drive.tick(3)[::2][:2] == (WAITING, None)
    assert drive.tick().phase is ENGAGING

    drive = Drive()
    assert drive.tick(10, **changes).phase is WAITING
    assert drive.tick(**changes)[::2][:2] == (ENDED, cause)


def test_a_hold_that_is_under_way_at_the_timeout_may_finish():
    drive = Drive()
    drive.tick(10, fault=True)
    assert drive.tick(3).phase is WAITING
    assert step(RULES, drive.state, Reading(0.0, 0.0, 10.0, fault=True)).phase is ENDED
    assert drive.tick().phase is ENGAGING


@pytest.mark.parametrize(("changes", "cause"), [*BREAKDOWNS, ({"stop": True}, Cause.OPERATOR_STOP)])
def test_a_breakdown_ends_the_wait(changes, cause):
    state = Drive().tick(**changes)
    assert (state.phase, state.cause) == (ENDED, cause)


@pytest.mark.parametrize("phase", [ENGAGING, CENTRING, PLAYING, STOPPING])
@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        *BREAKDOWNS,
        *HAZARDS,
        ({"off_course": True}, Cause.OFF_COURSE),
        *(({"measured": value}, Cause.TRACKING_ERROR) for value in (-4.0, 7.0, math.nan)),
    ],
)
def test_trouble_ends_control_in_the_same_tick_and_latches(phase, changes, cause):
    drive = in_phase(phase)
    state = drive.tick(**changes)
    assert (state.phase, state.cause, state.active) == (ENDED, cause, False)
    drive.tick(30)
    assert {(state.phase, state.cause) for state in drive.states[-30:]} == {(ENDED, cause)}


def test_the_first_cause_in_the_list_is_the_one_named():
    troubles = BREAKDOWNS + HAZARDS
    for index, (_, cause) in enumerate(troubles):
        changes = {key: value for each, _ in troubles[index:] for key, value in each.items()}
        assert in_phase(PLAYING).tick(**changes).cause is cause


@pytest.mark.parametrize(("changes", "_"), BREAKDOWNS + HAZARDS)
def test_trouble_cuts_the_release_short_but_leaves_the_run_complete(changes, _):
    state = in_phase(RELEASING).tick(**changes)
    assert (state.phase, state.cause) == (ENDED, None)


def test_the_release_follows_the_wheel_gently():
    drive = in_phase(RELEASING)
    assert drive.tick(measured=5.0, active=False)[:2] == (RELEASING, 0.5)
    assert drive.tick(measured=0.25)[:2] == (RELEASING, 0.25)


@pytest.mark.parametrize(
    "changes", [{"late": 0.05}, {"speed": 8.0}, {"speed": 12.0}, {"lateral_acceleration": -4.0}, {"ready": False}]
)
def test_a_value_on_its_bound_does_not_abort(changes):
    assert Drive().until(ENGAGING).tick(**changes).phase is PLAYING


@pytest.mark.parametrize(("measured", "phase"), [(-0.51, ENDED), (-0.5, PLAYING), (4.5, PLAYING), (4.51, ENDED)])
def test_the_wheel_may_lag_by_the_recent_commands_and_no_more(measured, phase):
    assert Drive().until(PLAYING, 3.0).tick(measured=measured).phase is phase


def test_tracking_forgets_commands_older_than_the_lag():
    drive = Drive(replace(RULES, commands=[0, 1, 2, 3, 4, 5, 6])).until(PLAYING, 5.0)
    assert drive.tick(measured=1.4).cause is Cause.TRACKING_ERROR


@pytest.mark.parametrize(("rules", "patience"), [(RULES, 3), (RAMPED, 6)])
def test_the_actuator_has_a_limited_time_to_answer(rules, patience):
    drive = Drive(rules, measured=0.5, angle=0.5).until(ENGAGING)
    assert drive.tick(patience, active=False)[:2] == (ENGAGING, 0.5)
    assert step(rules, drive.state, Reading(0.5, 0.5, 10.0)).phase is CENTRING
    assert drive.tick(active=False).cause is Cause.NOT_ENGAGED


@pytest.mark.parametrize("phase", [CENTRING, PLAYING, STOPPING])
def test_an_actuator_that_lets_go_ends_the_run(phase):
    assert in_phase(phase).tick(active=False).cause is Cause.DISENGAGED


@pytest.mark.parametrize(("rules", "release"), [(RULES, []), (RAMPED, [(RELEASING, 0)] * 3)])
def test_an_operators_stop_ramps_to_centre_even_if_withdrawn(rules, release):
    drive = Drive(rules).until(PLAYING, 2.0)
    first = len(drive.states)
    drive.tick(stop=True)
    drive.until(ENDED)
    assert drive.trace(first) == [*((STOPPING, command) for command in (1.5, 1, 0.5, 0)), *release, (ENDED, 0)]
    assert {state.cause for state in drive.states[first:]} == {Cause.OPERATOR_STOP}


def test_a_stop_from_the_right_ramps_to_centre_too():
    drive = Drive(replace(RULES, commands=[0, -1, -2])).until(PLAYING, -1)
    drive.tick(3, stop=True)
    assert drive.trace(-3) == [(STOPPING, -0.5), (STOPPING, 0), (ENDED, 0)]


def test_the_release_starts_where_the_plan_ends():
    assert Drive(replace(RAMPED, commands=[0, 1, 2])).until(RELEASING).state.command == 2


def test_a_stop_while_engaging_steers_nowhere():
    state = in_phase(ENGAGING).tick(stop=True)
    assert (state.phase, state.cause) == (ENDED, Cause.OPERATOR_STOP)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("commands", "sent"),
    [([0, 1, 2.001], 2), ([*range(9), 8.001], 9), ([0, math.nan], 1), ([0, 1 + 1e-7], 1)],
)
def test_a_command_past_a_limit_is_never_sent(side, commands, sent):
    commands = [side * command for command in commands]
    drive = Drive(replace(RULES, commands=commands, speeds=[10.0] * len(commands))).until(ENDED)
    assert [command for phase, command in drive.trace() if phase is PLAYING] == commands[:sent]
    assert drive.state.cause is Cause.COMMAND_LIMIT


def test_rounding_on_a_limit_is_not_a_violation():
    rules = replace(RULES, commands=[0, 1 + 1e-12, 0], limit=1.0)
    assert Drive(rules).until(ENDED).state.cause is None


def test_the_rate_limit_is_that_of_the_measured_speed():
    assert Drive().until(PLAYING).tick(speed=11.0).cause is Cause.COMMAND_LIMIT


def test_the_speed_window_moves_with_the_profile():
    rules = replace(RULES, speeds=[10.0, 7, 4, 4, 4, 4, 4])
    assert Drive(rules).until(ENDED).trace(-2) == [(PLAYING, 1), (ENDED, 1)]
    drive = Drive(rules).until(PLAYING, 1.0)
    assert [drive.tick(speed=speed).phase for speed in (7.0, 4.0)] == [PLAYING, PLAYING]


@pytest.mark.parametrize("trouble", [{"brake": True}, {"terminate": True}])
def test_an_inactive_command_follows_the_wheel_within_the_limit(trouble):
    drive = Drive()
    commands = [drive.tick(measured=measured, **trouble).command for measured in (math.nan, 3, math.nan, 99, -99)]
    assert commands == [0, 3, 3, 8, -8]


def phase_lengths(states):
    return [(phase, len(list(run))) for phase, run in groupby(state.phase for state in states)]


@pytest.mark.parametrize("count", [1, 2, 4, 6, 300])
def test_every_phase_lasts_exactly_its_ticks(count):
    rules = replace(RULES, commands=[0.0] * count, speeds=[10.0] * count, hold_ticks=count, ramp_ticks=count)
    drive = Drive(rules, measured=1.0, angle=1.0)
    drive.tick(4 * count + 3)
    lengths = [(WAITING, count), (ENGAGING, count), (CENTRING, 2), (PLAYING, count), (RELEASING, count), (ENDED, 1)]
    assert phase_lengths(drive.states) == lengths

    drive = Drive(replace(rules, engage_ticks=count), active=False)
    drive.tick(3 * count + 1)
    assert phase_lengths(drive.states) == [(WAITING, count), (ENGAGING, 2 * count), (ENDED, 1)]


def test_a_stop_at_centre_releases_at_once_and_one_while_centring_goes_on_to_centre():
    assert Drive().until(PLAYING).tick(stop=True).phase is ENDED
    assert in_phase(CENTRING).tick(stop=True)[:2] == (STOPPING, 0)


def test_the_room_for_rounding_ends_at_one_part_in_a_hundred_million():
    rules = replace(RULES, commands=[0, 1 + 1e-8, 0], limit=1.0)
    assert Drive(rules).until(ENDED).state.cause is None

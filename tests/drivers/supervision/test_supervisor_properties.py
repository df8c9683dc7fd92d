"""Whatever happens, in whatever order, and whatever the plan asks for."""

import math
from dataclasses import replace

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule

from tests.drivers.supervision.test_supervisor import RULES
from vehicle_id.drivers.supervision.states import Phase, Reading, State
from vehicle_id.drivers.supervision.supervisor import step

ALARMS = ("override", "brake", "fault", "stale", "corrupt", "other_sender", "bus_error", "recorder_failed", "terminate")
ALARMS += ("frozen",)
NUMBERS = ("measured", "angle", "speed", "lateral_acceleration", "late")
ROUNDING = 1 + 1e-7
ANY_NUMBER = st.floats(-20, 20) | st.sampled_from([math.nan, math.inf, -math.inf])
# Mostly steps within the limit, so that runs get far enough to meet the others.
STEPS = st.lists(st.one_of(st.floats(-0.8, 0.8), st.just(0.8), st.just(-0.8), ANY_NUMBER), min_size=1, max_size=25)


class SupervisedRun(RuleBasedStateMachine):
    @initialize(
        steps=STEPS,
        ramp=st.integers(0, 3),
        limit=st.sampled_from([0.5, 2, 8]),
        wheel=st.floats(-1, 1),
        offset=st.floats(-2, 2),
    )
    def plan(self, steps, ramp, limit, wheel, offset):
        commands = [sum(steps[:index]) for index in range(len(steps) + 1)]
        self.rules = replace(RULES, commands=commands, speeds=[10.0] * len(commands), ramp_ticks=ramp, limit=limit)
        self.state, self.wheel, self.offset = State(), wheel, offset
        self.was_active = self.must_stay_off = False
        self.fit_ticks = 0

    @rule(count=st.integers(1, 8), speed=st.floats(8, 12))
    def drive_on(self, count, speed):
        for _ in range(count):
            self.tick(speed=speed)

    @rule(names=st.sets(st.sampled_from(ALARMS), min_size=1, max_size=2))
    def alarm(self, names):
        self.tick(**dict.fromkeys(names, True))

    @rule(
        change=st.sampled_from(
            [{"ready": False}, {"active": False}, {"stop": True}, {"turned": True}, {"off_course": True}]
        )
    )
    def event(self, change):
        self.tick(**change)

    @rule(name=st.sampled_from(NUMBERS), value=ANY_NUMBER)
    def glitch(self, name, value):
        self.tick(**{name: value})

    def tick(self, **changes):
        before, rules = self.state, self.rules
        measured = before.command if before.active else self.wheel + self.offset
        reading = Reading(measured, measured - self.offset, 10.0)._replace(**changes)
        self.state = state = step(rules, before, reading)
        safe = (
            not any(getattr(reading, name) for name in ALARMS)
            and abs(reading.speed - 10) <= 2
            and abs(reading.lateral_acceleration) <= 4
            and reading.late <= 0.05
        )
        self.fit_ticks = self.fit_ticks + 1 if safe and reading.ready and abs(reading.angle) <= 1 else 0

        assert abs(state.command) <= rules.limit * ROUNDING
        if state.active:
            assert safe and not self.must_stay_off
            if before.active:
                assert abs(state.command - before.command) <= 10 / reading.speed * ROUNDING
            else:
                assert self.fit_ticks > rules.hold_ticks and not self.was_active
            if reading.stop:
                assert state.phase in (Phase.STOPPING, Phase.RELEASING)
        if state.phase is Phase.STOPPING:
            assert abs(state.command - state.centre) < abs(before.command - state.centre)
        if before.phase is Phase.WAITING and not reading.stale:
            self.must_stay_off |= reading.turned or reading.brake or reading.override
        if before.active and reading.off_course:
            assert state.phase in (Phase.RELEASING, Phase.ENDED)
        self.was_active |= state.active
        self.must_stay_off |= state.phase is Phase.ENDED or (self.was_active and not state.active)


TestSupervisedRun = SupervisedRun.TestCase
TestSupervisedRun.settings = settings(max_examples=300, stateful_step_count=15)

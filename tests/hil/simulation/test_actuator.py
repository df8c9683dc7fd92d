"""The simulated actuator must refuse what a real one would, or a dry run proves nothing."""

import math

import pytest

from tests.drivers.kits import interface_of, production_files, write_kit
from vehicle_id.hil.simulation.actuator import Actuator


class Sender:
    def __init__(self, interface, vehicle):
        self.actuator = Actuator(interface, interface.control.gearing(vehicle.nominal_car))
        self.interface, self.time, self.count = interface, 0.0, 0

    def send(self, state, degrees=0.0, *, wait=None, counts=1, damage=0, only_command=False, **signals):
        self.time += self.interface.control.period if wait is None else wait
        self.count += counts
        self.actuator.check_timeouts(self.time)
        for sent in self.interface.sent[: 1 if only_command else None]:
            values = {name: getattr(setting, state) for name, setting in sent.settings.items()}
            values |= {f"{sent.layout.name}.{name}": value for name, value in signals.items()}
            self.interface.command.write(math.radians(degrees), values)
            frame = sent.layout.frame(values, self.count, self.time)
            frame.data[-1] ^= damage
            self.actuator.accept(frame, measured=0.0, speed=10.0)
        return self.actuator.in_control

    @property
    def violations(self):
        return [violation.text for violation in self.actuator.violations]


@pytest.fixture
def sender(paper_car):
    return Sender(interface_of(), paper_car)


def test_only_a_rising_edge_engages(sender):
    states = ("active", "active", "inactive", "active", "active", "inactive")
    assert [sender.send(state) for state in states] == [False, False, False, True, True, False]
    assert sender.violations == []


@pytest.mark.parametrize(
    ("frames", "words"),
    [
        ([{"damage": 1}], "checksum"),
        ([{"counts": 2}] * 5, "counter"),
        ([{"wait": 0.11}], "timed out"),
        ([{"degrees": 4.1}], "too fast"),
        ([{"degrees": 4 * step} for step in range(1, 92)], "past its limit"),
        ([{"wait": 0}] * 12, "too often"),
        ([{"wait": 0.007}] * 70, "too often"),
    ],
)
def test_a_broken_rule_is_a_fault_that_needs_a_new_edge(sender, frames, words):
    sender.send("inactive")
    assert sender.send("active")
    in_control = [sender.send("active", **frame) for frame in frames]
    assert not in_control[-1] and len(sender.violations) == 1 and words in sender.violations[0]
    assert not any(sender.send("active") for _ in range(150))
    assert [sender.send(state) for state in ("inactive", "active")] == [False, True]


def test_the_first_command_must_be_near_the_wheel(sender):
    sender.send("inactive")
    assert not sender.send("active", 30) and "far from the wheel" in sender.violations[0]


def test_every_message_must_keep_coming(paper_car, tmp_path):
    sender = Sender(interface_of(write_kit(tmp_path)), paper_car)
    assert [sender.send(state) for state in ("inactive", "active", "active")][-1]
    assert not [sender.send("active", only_command=True) for _ in range(30)][-1]
    assert "GLOBAL" in sender.violations[0]


@pytest.mark.parametrize(
    ("signals", "words"), [({"Power": 50}, "rises too fast"), ({"Power": 2, "Vibration": 1}, "means nothing")]
)
def test_ramps_and_constants_are_enforced(paper_car, shared, signals, words):
    sender = Sender(interface_of(*production_files("vw_meb", shared)), paper_car)
    sender.send("inactive")
    assert not sender.send("active", **signals) and words in sender.violations[0]

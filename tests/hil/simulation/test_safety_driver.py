import socket
from contextlib import closing

import numpy as np
import pytest

from vehicle_id.hil.buses.intercom import Intercom, send_cue, served_port
from vehicle_id.hil.simulation.safety_driver import Cue, SafetyDriver


def test_the_hands_err_by_15_percent_and_a_tenth_of_a_second():
    person, gains, delays = SafetyDriver(10.0, np.random.default_rng(0)), [], []
    for _ in range(500):
        person.follow(Cue(10.0, (0.1,) * 200), 0.0)
        gains.append(person.angle(5.0) / 0.1)
        # A ramp of 1 rad/s through zero at 5 s.
        person.follow(Cue(10.0, tuple(np.arange(200) / 20 - 5)), 0.0)
        delays.append(person.angle(5.0))
    assert (np.mean(gains), np.std(gains), np.std(delays)) == pytest.approx((1, 0.15, 0.1), rel=0.1)


def test_the_speed_changes_at_3_metres_per_second_squared():
    person = SafetyDriver(10.0, np.random.default_rng(0))
    person.follow(Cue(16.0), 1.0)
    assert ([person.speed(time) for time in (1, 2, 9)], person.angle(2)) == ([10, 13, 16], None)


def test_the_intercom_passes_on_plausible_cues_only():
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    with closing(Intercom(port)) as intercom:
        for cue in (Cue(float("nan")), Cue(10.0, (7.0,)), Cue(12.5, (0.25, -0.5), 3.0)):
            send_cue(port, cue)
        assert [intercom.take_cue() for _ in range(4)] == [None, None, Cue(12.5, (0.25, -0.5), 3.0), None]
    channels = "socket://127.0.0.1:29536", "socket://bench:29536", "can0"
    assert list(map(served_port, channels)) == [29536, None, None]

import queue
import uuid
from contextlib import closing

import can
import numpy as np
import pytest

from vehicle_id.core.errors import InputError, PlaybackError
from vehicle_id.drivers.transport.adapters import Adapter
from vehicle_id.drivers.transport.can_port import CanPort, StampMapper, open_port


def test_an_adapters_stamps_keep_their_spacing_whenever_the_frames_arrive():
    mapper, sent = StampMapper(), np.arange(1000) * 0.01
    latency = np.random.default_rng(0).uniform(0.001, 0.008, 1000)
    local = np.array([mapper.local(5e4 + time, 7 + time + late) for time, late in zip(sent, latency, strict=True)])
    assert local[100:] - sent[100:] == pytest.approx(7.001, abs=0.001)


@pytest.mark.parametrize(
    "stamp", [lambda t: 0.0, lambda t: 1 + t * (1 - 2e-4), lambda t: 1 + t % 60, lambda t: 1 + t + 3600 * (t > 99)]
)
def test_a_missing_slow_wrapping_or_stepping_clock_stays_on_the_local_one(stamp):
    mapper, times = StampMapper(), np.arange(0, 600, 0.1)
    assert [mapper.local(stamp(time), time) for time in times] == pytest.approx(times, abs=1e-6)


def test_own_echoes_are_not_taken_for_another_sender():
    channel = uuid.uuid4().hex
    with open_port(Adapter("virtual", channel, {"receive_own_messages": True}), fd=False) as port:
        assert port.send(can.Message(arbitration_id=1))
        with can.Bus(channel, "virtual") as other:
            other.send(can.Message(arbitration_id=2))
        frames, deadline = [], port.now() + 30
        while not frames and port.now() < deadline:
            frames += port.receive(port.now() + 0.01)
    assert [frame.arbitration_id for frame in frames] == [2]


@pytest.mark.parametrize(("interface", "expected"), [("socketcan", [1, 1, 2]), ("kvaser", [1, 2])])
def test_another_program_on_this_computer_is_heard(interface, expected):
    class Local(can.BusABC):
        """Marks every frame as sent, as python-can does for those from this computer."""

        def __init__(self):
            super().__init__("local")
            self.frames = queue.Queue()

        def send(self, msg, timeout=None):
            for frame_id in (1, 1, 2):
                self.frames.put(can.Message(arbitration_id=frame_id, is_rx=False))

        def _recv_internal(self, timeout):
            return None if self.frames.empty() else self.frames.get(), True

    with Local() as bus, closing(CanPort(bus, interface)) as port:
        port.send(can.Message(arbitration_id=1))
        heard, deadline = [], port.now() + 60
        while 2 not in heard and port.now() < deadline:
            heard += [frame.arbitration_id for frame in port.receive(port.now() + 0.01)]
    assert heard == expected


def test_a_send_may_take_as_long_as_a_usb_adapter_does():
    with can.Bus("x", "virtual") as bus, closing(CanPort(bus, "slcan")) as port:
        timeouts = []
        bus.send = lambda frame, timeout: timeouts.append(timeout)
        assert port.send(can.Message()) and timeouts[0] >= 0.1


def test_a_failed_send_is_reported_and_not_raised():
    with open_port(Adapter("virtual", uuid.uuid4().hex), fd=False) as port:
        pass
    assert not port.send(can.Message())
    assert "sending failed" in port.take_failure() and port.take_failure() is None


def test_a_mistyped_interface_is_bad_input_and_a_missing_adapter_a_refusal(tmp_path):
    with pytest.raises(InputError, match="'socketcan'"), open_port(Adapter("soketcan", "x"), fd=False):
        pass
    with pytest.raises(PlaybackError, match="cannot open"), open_port(Adapter("slcan", str(tmp_path / "x")), fd=False):
        pass

import socket
import sys
from contextlib import closing, suppress
from unittest.mock import Mock

import can
import pytest

from vehicle_id.drivers.transport.send_queue import send_queue


@pytest.mark.parametrize(
    ("interface", "calls"), [("kvaser", ["flush_tx_buffer"]), ("pcan", ["reset"]), ("vector", ["reset"]), ("ixxat", [])]
)
def test_each_adapter_is_flushed_in_a_way_that_neither_waits_nor_sends(interface, calls):
    bus = Mock(["flush_tx_buffer", "reset"])
    send_queue(bus, interface).flush()
    assert [call[0] for call in bus.method_calls] == calls


def test_a_serial_ports_waiting_bytes_are_dropped():
    with can.Bus("loop://", "slcan", sleep_after_open=0) as bus:
        bus.send(can.Message(arbitration_id=0x120, data=b"active"))
        send_queue(bus, "slcan").flush()
        assert bus.serialPortOrig.read(100) == b"\r"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells what a connection has not sent")
@pytest.mark.parametrize("blocked", [False, True])
def test_after_an_abort_a_blocked_connection_is_reset_and_a_sound_one_kept(blocked):
    with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()) as ours:
        ours.setblocking(False)
        with closing(server.accept()[0]):
            with suppress(BlockingIOError):
                while blocked:
                    ours.send(bytes(65536))
            queue = send_queue(Mock([], serialPortOrig=Mock(_socket=ours)), "slcan")
            queue.after_send()
            assert all(queue.before_send(time) for time in range(3))
            queue.flush()
            kept = all(queue.before_send(time) and not queue.after_send() for time in range(3, 1000))
            assert (kept, ours.fileno() >= 0) == (not blocked, not blocked)

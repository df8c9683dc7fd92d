from contextlib import closing

import can

from vehicle_id.hil.buses.slcan_server import SlcanServer


def test_every_kind_of_data_frame_crosses_to_python_can_and_back():
    frames = [
        can.Message(0, 0x12, False, data=b"\1\2"),
        can.Message(0, 0x1234567, True, data=b""),
        can.Message(0, 0x303, False, data=bytes(range(24)), is_fd=True, bitrate_switch=True),
        can.Message(0, 0x303, True, data=bytes(range(64)), is_fd=True),
    ]
    with (
        closing(SlcanServer(0)) as server,
        can.Bus(server.channel, "slcan", sleep_after_open=0, bitrate=500_000) as bus,
    ):
        for frame in frames:
            bus.send(frame)
        heard, deadline = [], server.now() + 30
        while len(heard) < len(frames) and server.now() < deadline:
            heard += server.receive(server.now() + 0.01)
        assert all(map(server.send, heard))
        assert [bus.recv(30).equals(frame, timestamp_delta=None) for frame in frames] == [True] * 4

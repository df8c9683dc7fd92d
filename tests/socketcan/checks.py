"""Playback on the kernel's SocketCAN. `make socketcan` runs these as root in a virtual machine that has vcan0."""

import subprocess

import can

from tests.hil.programs import HANG, on_a_bench
from vehicle_id.drivers.transport.adapters import Adapter
from vehicle_id.drivers.transport.can_port import open_port

BUS = ["--interface", "socketcan", "--channel", "vcan0", "--arm"]


def test_a_run_completes_and_a_second_sender_on_this_computer_ends_or_prevents_one(tmp_path):
    def check(bench):
        assert bench.player(seconds=2, out="sound").exit_code() == 0
        first = bench.steering()
        second = bench.player(seconds=2, out="second")
        second.wait_for("something else sends on a command ID")
        assert second.exit_code() == 3 and not list((bench.folder / "second").iterdir())
        assert first.process.poll() is None
        with can.Bus("vcan0", "socketcan") as bus:
            bus.send(can.Message(arbitration_id=0x120, is_extended_id=False, data=bytes(8)))
        assert first.exit_code() == 3 and bench.record()["outcome"] == "other_sender"

    on_a_bench(tmp_path, check, BUS)


def test_few_active_frames_wait_on_a_blocked_bus_and_inactive_ones_follow_them():
    def plug(verb, *words):
        subprocess.run(["tc", "qdisc", verb, "dev", "vcan0", "root", "plug", *words], check=True)

    with open_port(Adapter("socketcan", "vcan0"), fd=False) as port, can.Bus("vcan0", "socketcan") as car:
        plug("add", "limit", "100000")
        port.bound_queue()
        waiting = next(count for count in range(1000) if not port.send(can.Message(data=b"active")))
        port.flush_queue()
        assert port.send(can.Message(data=b"inactive"))
        plug("change", "release_indefinite")
        heard = [bytes(car.recv(HANG).data) for _ in range(waiting + 1)]
    print(f"{waiting} active frames waited")
    assert 0 < waiting <= 4 and heard == [b"active"] * waiting + [b"inactive"]

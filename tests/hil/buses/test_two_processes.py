"""`play` and `hil serve` as two programs in real time, joined by slcan on 127.0.0.1."""

import signal
import sys
import time

import pytest

from tests.hil.programs import on_a_bench


def wait_until_logged(bench, player):
    """Until the log has a whole line with an active frame."""
    while player.process.poll() is None and not any(
        line.partition(" 120#")[2][2:3] == "1" for line in bench.log.read_text().splitlines()[:-1]
    ):
        time.sleep(0.02)


def test_a_run_through_the_served_car_completes(tmp_path):
    def check(bench):
        player = bench.player(seconds=2)
        assert player.exit_code() == 0
        player.wait_for("completed")
        bench.car.wait_for("released")
        assert not any("faults" in line for line in bench.car.seen)
        assert bench.record()["valid"] and bench.record()["released"]
        assert sum(bench.enable_bits()) >= 250 and "1F53494D#" in bench.log.read_text()

    on_a_bench(tmp_path, check)


def test_killing_the_player_leaves_a_readable_log_and_an_invalid_record(tmp_path):
    def check(bench):
        player = bench.steering()
        wait_until_logged(bench, player)
        player.process.kill()
        player.exit_code()
        assert (bench.record()["valid"], bench.record()["outcome"]) == (False, "interrupted")
        assert 1 in bench.enable_bits()

    on_a_bench(tmp_path, check)


def test_killing_the_car_ends_the_run_with_the_warning_last(tmp_path):
    def check(bench):
        player = bench.steering()
        bench.car.process.kill()
        assert player.exit_code() == 3
        assert (bench.record()["outcome"], bench.record()["use_hardware_stop"]) == ("bus_error", True)
        player.wait_for("error:")
        assert player.wait_for("WARNING").endswith("Use the hardware stop.\n") and 1 in bench.enable_bits()

    on_a_bench(tmp_path, check)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize(("number", "outcome"), [(signal.SIGINT, "operator_stop"), (signal.SIGTERM, "terminated")])
def test_a_signal_releases_the_wheel_in_good_order(tmp_path, number, outcome):
    def check(bench):
        player = bench.steering()
        player.process.send_signal(number)
        assert player.exit_code() == 3
        assert bench.record()["outcome"] == outcome and bench.enable_bits()[-1] == 0
        bench.car.wait_for("released")
        assert not any("faults" in line for line in bench.car.seen)

    on_a_bench(tmp_path, check)

import io
import json
import threading
import uuid
from contextlib import contextmanager

import can
import cantools
import numpy as np
import pytest

from tests.drivers.kits import GENTLE, REFERENCE, SHEET, changed_reference, production_files, write_profile_rows
from tests.hil.test_scenarios import decoded, scenario
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.cli.bus_options import adapter_from
from vehicle_id.core.errors import PlaybackError
from vehicle_id.core.progress import silent
from vehicle_id.drivers.transport.adapters import Adapter
from vehicle_id.workflows.driving.hil_serve import serve_scenario
from vehicle_id.workflows.driving.play import play_profiles
from vehicle_id.workflows.identifying.identify import identify_vehicle
from vehicle_id.workflows.identifying.log_set import read_log_set

FILES = ("--vehicle", SHEET, "--driver", REFERENCE)
DATABASE = cantools.database.load_file(REFERENCE.with_suffix(".dbc"))


def test_a_dry_run_sends_the_profile_and_records_it(cli, tmp_path):
    profile = write_profile_rows(tmp_path / "ramp.csv", (0, 0), (1, 0.1), (2, 0.1))
    outcome = cli("play", profile, *FILES, "--speed", 12, "--out", tmp_path / "out")
    assert outcome.code == 0 and "room needed" in outcome.err
    log = tmp_path / "out" / "01_ramp.log"
    record = json.loads(log.with_suffix(".json").read_text())
    start = next(event["time_s"] for event in record["events"] if event["phase"] == "playing")
    time, command = decoded(log, DATABASE, "STEERING_COMMAND")
    played = (time >= start) & (time <= start + 2)
    assert command["ANGLE"][played] == pytest.approx(
        np.degrees(15 * np.minimum(time[played] - start, 1) / 10), abs=0.011
    )
    assert command["ANGLE"][command["ENABLE"] == 1][-1] == 0
    assert record["usable_s"] == pytest.approx([start - 1, time[command["ENABLE"] == 1][-1]], abs=0.02)
    assert (record["format"], record["valid"], record["outcome"], len(record["inputs"])) == (1, True, "completed", 4)
    assert record["timing"]["frames_sent"] + record["timing"]["frames_received"] == len(log.read_text().splitlines())
    assert record["tracking"]["lag_s"] == pytest.approx(2 * 0.75 / 17, abs=0.015)
    assert record["tracking"]["speed_mps"] == pytest.approx([12, 12], abs=0.02)


def test_a_dry_runs_log_starts_with_the_frame_that_marks_it(tmp_path):
    (log,) = play_profiles([GENTLE], SHEET, REFERENCE, tmp_path).logs
    with can.LogReader(log) as reader:
        first = next(iter(reader))
    assert (first.arbitration_id, first.is_extended_id, first.data) == (0x1F53494D, True, b"SIMULATE")


def test_a_log_from_before_the_roll_rate_is_read_without_it_and_a_new_one_with_it(tmp_path, paper_car):
    released = changed_reference(tmp_path, ("roll_rate = {", "# "))
    for played_with, has_it in ((released, False), (REFERENCE, True)):
        logs = play_profiles([GENTLE], SHEET, played_with, tmp_path).logs
        if not has_it:
            assert all(line.endswith("0000") for line in logs[0].read_text().splitlines() if " 130#" in line)
        (run,) = read_log_set(logs, paper_car, load_driver(REFERENCE), (None, None), silent).runs
        assert ("roll_rate" in run.sensors) == has_it


def test_the_driver_follows_a_profiles_changing_speed(tmp_path):
    profile = write_profile_rows(tmp_path / "p.csv", (0, 0, 10), (4, 0.01, 16))
    (run,) = play_profiles([profile], SHEET, REFERENCE, tmp_path).runs
    assert run.record.tracking.speed_mps == pytest.approx((10, 16), abs=0.05)


def test_the_seed_fixes_the_logs_and_every_run_has_its_own_noise(tmp_path):
    def logs(folder, seed):
        return [
            log.read_bytes() for log in play_profiles([GENTLE] * 2, SHEET, REFERENCE, tmp_path / folder, seed=seed).logs
        ]

    first = logs("a", 1)
    assert first == logs("b", 1)
    assert len({*first, *logs("c", 2), *logs("a", 1)}) == 6
    assert (tmp_path / "a" / "01_gentle.log").read_bytes() == first[0]


def test_the_truth_shapes_the_log_and_is_written_nowhere(tmp_path):
    (log,) = play_profiles([GENTLE], SHEET, REFERENCE, tmp_path, truth={"J_z": 4321.5, "yaw_rate_bias": 0.05}).logs
    assert decoded(log, DATABASE, "MOTION")[1]["YAW_RATE"][:100].mean() == pytest.approx(0.05, abs=0.003)
    assert not any(word in log.with_suffix(".json").read_text() for word in ("4321.5", "J_z", "bias"))


@pytest.mark.parametrize(("name", "peak", "quarter"), [("vw_meb", 0.025, 0.9), ("toyota_lta", 0.015, 1.5)])
def test_a_production_drivers_log_is_identified_with_the_same_file(name, peak, quarter, shared, tmp_path):
    driver, dbc = production_files(name, shared)
    profile = write_profile_rows(
        tmp_path / "p.csv", *((quarter * n, peak * [0, 1, 0, -1][n % 4], 20) for n in range(13))
    )
    logs = play_profiles([profile], SHEET, driver, tmp_path, dbc=dbc, truth={"K_f": 11.5}).logs
    identify_vehicle(logs, SHEET, tmp_path / "result", driver=driver, dbc=dbc)
    K_f = json.loads((tmp_path / "result" / "result.json").read_text())["parameters"]["K_f"]
    assert K_f["estimate"] == pytest.approx(11.5, abs=3 * K_f["sd"]) and K_f["sd"] < 0.9


def test_one_profile_past_a_limit_refuses_the_whole_list(cli, tmp_path):
    step = write_profile_rows(tmp_path / "step.csv", (0, 0), (0.01, 0.1), (1, 0.1))
    outcome = cli("play", GENTLE, step, *FILES, "--out", tmp_path / "out")
    assert outcome.code == 3 and "step.csv: refused: road-wheel rate" in outcome.err
    assert not (tmp_path / "out").exists()


def test_an_aborted_dry_run_raises_after_writing_its_record(tmp_path):
    driver = changed_reference(tmp_path, extra="[supervision]\ntracking_error = 0.001\n")
    with pytest.raises(PlaybackError, match="does not follow"):
        play_profiles([GENTLE], SHEET, driver, tmp_path, truth={"omega_s": 1})
    assert json.loads((tmp_path / "01_gentle.json").read_text())["outcome"] == "tracking_error"


def test_resuming_plays_only_what_has_no_valid_run_of_the_same_inputs(tmp_path):
    profiles = [write_profile_rows(tmp_path / f"{name}.csv", (0, 0), (0.2, 0)) for name in "abcd"]
    out = tmp_path / "out"
    play_profiles(profiles[:3], SHEET, REFERENCE, out)
    (out / "02_b.json").write_text("{")
    write_profile_rows(profiles[2], (0, 0), (0.3, 0))
    result = play_profiles(profiles, SHEET, REFERENCE, out, resume=True)
    assert [log.stem for log in result.logs] == ["01_a", "02_b_try2", "03_c_try2", "04_d"] and len(result.runs) == 3
    assert play_profiles(profiles, SHEET, REFERENCE, out, resume=True).runs == ()
    assert len(play_profiles(profiles, SHEET, REFERENCE, out, resume=True, speed=20).runs) == 4


@contextmanager
def served_car(folder):
    """The arguments that reach a car on an in-process bus, and a function that lists the IDs heard there."""
    driver = changed_reference(
        folder, *((f'message = "{m}"', f'message = "{m}"\ntimeout = 5') for m in ("MOTION", "STEERING_STATUS"))
    )
    adapter, ready = Adapter("virtual", uuid.uuid4().hex), threading.Event()
    options = {"adapter": adapter, "arm": True, "duration": 2, "on_ready": lambda _: ready.set()}
    server = threading.Thread(target=serve_scenario, args=[scenario(folder)], kwargs=options)
    with can.Bus(adapter.channel, "virtual") as bus:
        server.start()
        assert ready.wait(120)
        arguments = "--driver", driver, "--interface", "virtual", "--channel", adapter.channel
        yield arguments, lambda: {frame.arbitration_id for frame in iter(lambda: bus.recv(0), None)}
        server.join()


@pytest.mark.parametrize(("typed", "arm"), [("go\n", []), ("", ["--arm"]), ("\ngone\nno\ngo\n", ["--arm"])])
def test_a_real_bus_gets_nothing_without_both_arm_and_go(cli, tmp_path, monkeypatch, typed, arm):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    with served_car(tmp_path) as (bus, heard):
        outcome = cli("play", GENTLE, "--vehicle", SHEET, *bus, *arm, "--out", tmp_path / "out")
        assert outcome.code == 3 and ("Live channels" if arm else "--arm") in outcome.err
        assert 0x120 not in heard() and not list(tmp_path.glob("out/*"))


def test_listen_shows_the_channels_and_sends_nothing(cli, tmp_path):
    with served_car(tmp_path) as (bus, heard):
        outcome = cli("listen", *bus, "--seconds", 1)
        assert outcome.code == 0 and "+11.270 m/s" in outcome.out and "ready: yes" in outcome.out
        assert heard() == {0x130, 0x140}


def test_listening_to_a_silent_bus_names_what_is_missing(cli):
    outcome = cli("listen", "--driver", REFERENCE, "--interface", "virtual", "--channel", "silent", "--seconds", 0.1)
    assert outcome.code == 3 and "MOTION (0x140)" in outcome.err


@pytest.mark.parametrize(
    "options",
    [
        ["--arm"],
        ["--channel", "a"],
        ["--interface", "virtual"],
        ["--speed", "0"],
        ["--interface", "virtual", "--channel", "a", "--bus-option", "x"],
    ],
)
def test_options_that_do_not_fit_are_bad_input(cli, tmp_path, options):
    assert cli("play", GENTLE, *FILES, *options, "--out", tmp_path).code == 2


def test_bus_options_get_their_types():
    adapter = adapter_from("vector", "0", 500_000, ["fd=True", "app_name=CANoe", "data_bitrate=2000000"])
    assert adapter.options == {"bitrate": 500_000, "fd": True, "app_name": "CANoe", "data_bitrate": 2_000_000}

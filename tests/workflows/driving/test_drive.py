"""`drive` from end to end, with the real fit and planner."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.drivers.kits import REFERENCE, SHEET, changed_reference
from tests.hil.programs import Program, on_a_bench
from vehicle_id import Adapter, drive_to_target, identify_vehicle
from vehicle_id.design.information.target import Target
from vehicle_id.drivers.transport.can_port import CanPort
from vehicle_id.online.analysis import AnalysisSettings
from vehicle_id.workflows.driving.drive_analysis import LocalAnalysis

FILES = "--vehicle", SHEET, "--driver", REFERENCE


def stored(file):
    return json.loads(file.read_text("utf-8"))


@pytest.fixture(scope="module")
def rehearsal(tmp_path_factory):
    """A rehearsal that is killed during its second fit, and given again. Returns its folder and the second output."""
    out = tmp_path_factory.mktemp("drive")
    command = [sys.executable, "-m", "vehicle_id", "drive", *map(str, FILES), "--target", "J_z=8%", "--no-page"]
    options = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*command, "--out", out], **options) as first:
        fits = (line for line in first.stdout if line.startswith("Updating the estimate"))
        next(fits), next(fits)
        first.kill()
    assert stored(out / "drive.json")["outcome"] == "stopped"
    logs = {log: log.read_bytes() for log in out.glob("logs/*.log")}
    second = subprocess.run([*command, "--out", out], check=True, **options)
    assert len(logs) == 2 and all(log.read_bytes() == content for log, content in logs.items())
    return out, second.stdout


def test_a_rehearsal_meets_its_target_in_six_runs_though_it_was_killed(rehearsal, open_page):
    out, said = rehearsal
    drive = stored(out / "drive.json")
    assert (drive["outcome"], drive["simulated"]) == ("target_met", True) and "SIMULATED" in said
    assert [run["name"] for run in drive["runs"]][:2] == ["01_check", "02_run"] and len(drive["runs"]) <= 6
    assert all(run["valid"] and run["parameters"] for run in drive["runs"])
    inertia = drive["parameters"]["J_z"]
    assert inertia["interval_90"][1] - inertia["interval_90"][0] <= 0.16 * inertia["estimate"]
    assert inertia["estimate"] == pytest.approx(6000, rel=0.08)
    assert all(float(width) <= 12 for width in re.findall(r"a lane ([\d.]+) m wide", said))
    assert "Target met" in open_page(out / "report.html").inner_text("body")


def test_the_result_is_that_of_identify_on_the_logs(rehearsal, tmp_path):
    out, _ = rehearsal
    identify_vehicle([out / "logs"], SHEET, tmp_path, driver=REFERENCE)
    assert stored(tmp_path / "result.json") == stored(out / "result" / "result.json")
    assert {file.name for file in (out / "result").iterdir()} == {file.name for file in tmp_path.iterdir()}


def test_a_target_out_of_reach_is_given_up_only_once_the_runs_gain_little(rehearsal, tmp_path):
    shutil.copytree(rehearsal[0] / "logs", tmp_path / "logs")
    target = Target.parse("J_z=0.1%", "")
    without_roll_rate = changed_reference(tmp_path, ('roll_rate = { signal = "STEERING_STATUS.ROLL_RATE" }', ""))
    analysis = LocalAnalysis(AnalysisSettings(tmp_path, SHEET, without_roll_rate, None, None, target, False, 0))
    assert "may be out of reach" in analysis.plan(0, "narrowing").purpose
    ending = analysis.plan(0, "stalled")
    assert ending.outcome == "out_of_reach" and ending.remedies[0] in ending.message
    assert "roll rate" in ending.remedies[0]


def test_by_hand_needs_only_channels_and_the_check_run_finds_a_wrong_ratio(tmp_path):
    driver = changed_reference(tmp_path)
    driver.write_text(driver.read_text("utf-8").partition("[steering]")[0], "utf-8")
    result = drive_to_target(SHEET, driver, "J_z=8%", tmp_path / "out", by_hand=True, truth={"steering_ratio": 9})
    assert (result.outcome, len(result.runs)) == ("stopped", 1) and "`steering_ratio`" in result.message
    assert " 120#" not in (tmp_path / "out" / result.runs[0].log).read_text()


def test_on_the_served_car_by_wire_and_then_by_hand_without_a_frame_sent(tmp_path, monkeypatch):
    def check(bench):
        bench.log = bench.folder / "out" / "logs" / "01_check.log"
        files = "--vehicle", SHEET, "--driver", bench.driver, "--out", bench.folder / "out"
        by_wire = Program(bench.stack, "drive", *files, "--target", "J_z=40%", "--no-page", *bench.bus, typed="go\n")
        assert by_wire.exit_code() == 0
        by_wire.wait_for("STEERING IN 1")
        assert bench.record()["valid"] and bench.record()["tracking"]["speed_mps"] == pytest.approx([12, 12], abs=0.5)

        monkeypatch.setattr(CanPort, "send", lambda *_: pytest.fail("a frame was sent"))
        adapter = Adapter("slcan", bench.bus[3], {"sleep_after_open": 0})
        result = drive_to_target(SHEET, bench.driver, "J_z=40%", bench.folder / "hand", by_hand=True, adapter=adapter)
        assert (result.outcome, result.simulated, result.runs[-1].valid) == ("target_met", True, True)

    on_a_bench(tmp_path, check)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (["--target", "mass=8%"], 2, "is no target"),
        (["--arm"], 2, "--arm is for a real bus"),
        (["--spec", "missing.toml"], 2, "no such file"),
        (["--interface", "virtual", "--channel", "drive"], 3, "is not armed"),
        (["--driver", "reads.toml"], 2, "Add --by-hand"),
        (["--spec", "narrow.toml"], 2, "track.width"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(cli, tmp_path, monkeypatch, options, code, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "reads.toml").write_text(REFERENCE.read_text("utf-8").partition("[steering]")[0], "utf-8")
    (tmp_path / "narrow.toml").write_text("[track]\nwidth = 2\n")
    outcome = cli("drive", *FILES, "--target", "J_z=8%", "--no-page", "--out", "out", *options)
    assert (outcome.code, (tmp_path / "out").exists()) == (code, False) and words in outcome.err


def test_the_process_that_steers_loads_no_compiler_or_plotting_library():
    program = "import sys, vehicle_id.workflows.driving.drive, vehicle_id.cli.cockpit_terminal; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "plotly", "emcee", "tornado"} & set(loaded)

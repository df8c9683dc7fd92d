import json
import runpy
import shutil
import subprocess
import sys
import time
import tomllib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import tomlkit

from benchmarks.local_cluster import local_cluster
from vehicle_id.core.errors import InputError
from vehicle_id.workflows.designing.design import design_maneuvers
from vehicle_id.workflows.designing.rank import rank_maneuvers

MODELS = """
import os, pathlib, time as clock
import numpy as np

HERE = pathlib.Path(__file__).parent

def spring(time, inputs, parameters):
    print("A model may print.", end="")
    c, d = (np.asarray(parameters[name])[..., None] for name in "cd")
    growth = np.exp(c / d * time)
    return {"x": np.cumsum(inputs["force"] * growth, axis=-1) * time[1] / d / growth}

def matrices(parameters):
    c, d = parameters["c"], parameters["d"]
    return {"A": [[-c / d]], "B": [[1 / d, 2 / d]], "C": [[1]], "measurement_noise": 1e-6}

def waits(time, inputs, parameters):
    with (HERE / "calls").open("a") as calls:
        calls.write(".")
        number = calls.tell()
    while number > 100 and (HERE / "hold").exists():
        clock.sleep(0.01)
    return spring(time, inputs, parameters)

def dies_once(time, inputs, parameters):
    if inputs["force"].max() < 0.5 and not (HERE / "died").exists():
        (HERE / "died").touch()
        os._exit(9)
    return spring(time, inputs, parameters)

def fragile(time, inputs, parameters):
    size = round(float(np.abs(inputs["force"]).max()), 3)
    if size == 2:
        raise ZeroDivisionError("no grip")
    if size == 3:
        return {"x": np.nan * time}
    if size == 4:
        os._exit(11)
    if size == 5:
        sum(range(10**15))  # Holds the interpreter lock.
    return spring(time, inputs, parameters)

def weak(time, inputs, parameters):
    return spring(time, inputs, parameters) if np.abs(inputs["force"]).max() < 0.6 else 1 / 0

def short(time, inputs, parameters):
    return {"x": time[1:]}

def car(time, inputs, parameters):
    from vehicle_id.models.nonlinear import nonlinear_car
    known = dict(mass=2700, l_f=1.548, saturation_f=0.953, saturation_r=1.878, relaxation_length=0.3968)
    cars = {name: np.full(len(parameters["v"]), value) for name, value in known.items()} | parameters
    return {"yaw_rate": nonlinear_car(2.989, True, time, cars, [0])(inputs["road_wheel_angle"][None, None])[0, :, 0]}
"""
SPRING = {
    "prior": {"c": {"low": 1.8, "high": 2.2}, "d": {"low": 0.9, "high": 1.1}},
    "signal": {"family": "sine", "duration": 5, "step": 0.05, "frequency": [0, 1]},
    "limits": {"amplitude": 1, "start_at_zero": False, "end_at_zero": False},
    "cost": {"parameters": ["d"]},
    "transport": {"nodes": 2, "samples": 4},
    "search": {"population": 10, "generations": 5, "refinements": 2},
}


@pytest.fixture
def spec(tmp_path):
    def write(function, /, keys=SPRING, **model):
        (tmp_path / "models.py").write_text(MODELS)
        named = {"function": f"models.py:{function}"} if function else {}
        table = {"inputs": ["force"], "outputs": ["x"], **named, **model}
        (tmp_path / "spec.toml").write_text(tomlkit.dumps({**keys, "model": table}))
        return tmp_path / "spec.toml"

    return write


@pytest.fixture(scope="module")
def fmus(root, tmp_path_factory):
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    folder, build = (
        tmp_path_factory.mktemp("fmus"),
        runpy.run_path(str(root / "examples" / "fmu" / "build.py"))["build"],
    )
    for version in (2, 3):
        build(folder / f"{version}.fmu", version)
    return folder


def outcome(folder):
    design = json.loads((folder / "design.json").read_text("utf-8"))
    return (folder / design["profiles"][0]).read_text(), design["impact"], design["search"]["candidates"]


def search_of(folder):
    return json.loads((folder / "design.json").read_text("utf-8"))["search"]


def wait_for_calls(folder, count):
    for _ in range(12_000):
        if (folder / "calls").exists() and (folder / "calls").stat().st_size >= count:
            return
        time.sleep(0.01)
    pytest.fail("the model was not called")


def test_the_built_in_car_as_a_function_and_as_fmus_has_the_same_sensitivities(spec, fmus, root, tmp_path):
    built_in = tomllib.loads((root / "maneuvers" / "paper" / "ramps_nonlinear.toml").read_text("utf-8"))
    sheet, profile = root / "calibration" / "paper_car.toml", root / "maneuvers" / "paper" / "reference" / "ref1.csv"
    expected = rank_maneuvers([profile], sheet, tmp_path, spec=built_in).impact["ref1"]
    names = {"outputs": ["yaw_rate"], "parameters": ["J_z", "K_f", "K_r", "omega_s", "d_s", "v"]}
    keys = {"prior": built_in["prior"]}
    models = [
        {"function": "models.py:car", "batched": True, "inputs": ["road_wheel_angle"]},
        *({"fmu": str(fmus / f"{version}.fmu"), "inputs": {"road_wheel_angle": "command"}} for version in (2, 3)),
    ]
    for model in models:
        wrapped = spec(None, keys, **names, **model)
        impact = rank_maneuvers([profile], sheet, tmp_path, spec=wrapped, workers=0).impact["ref1"]
        assert impact == pytest.approx(expected, rel=0.02)


def test_one_seed_gives_one_result_on_any_local_workers(spec, tmp_path):
    design_maneuvers(spec("spring"), tmp_path / "here", workers=0)
    design_maneuvers(spec("spring", batched=True), tmp_path / "batched", workers=1)
    with ThreadPoolExecutor(1) as executor:
        design_maneuvers(spec("spring"), tmp_path / "given", executor=executor)
    lost = design_maneuvers(spec("dies_once"), tmp_path / "lost", workers=2)
    assert outcome(tmp_path / "here") == outcome(tmp_path / "given") == outcome(tmp_path / "lost")
    assert outcome(tmp_path / "batched")[1]["x"] == pytest.approx(outcome(tmp_path / "here")[1]["x"], rel=1e-3)
    assert [notice.code for notice in lost.warnings] == ["workers_lost"]


def test_dask_gives_the_same_result_also_when_a_worker_is_killed(spec, tmp_path):
    design_maneuvers(spec("spring"), tmp_path / "here", workers=0)
    with local_cluster(2) as cluster, ThreadPoolExecutor(1) as background:
        design_maneuvers(spec("spring"), tmp_path / "dask", scheduler=cluster.address)
        (tmp_path / "hold").touch()
        running = background.submit(design_maneuvers, spec("waits"), tmp_path / "killed", scheduler=cluster.address)
        wait_for_calls(tmp_path, 102)  # Each worker is now in the middle of a task.
        cluster.workers[0].kill()
        (tmp_path / "hold").unlink()
        running.result()
    assert outcome(tmp_path / "here") == outcome(tmp_path / "dask") == outcome(tmp_path / "killed")


def test_a_killed_design_resumes_to_the_same_result(cli, spec, tmp_path):
    design_maneuvers(spec("spring"), tmp_path / "whole", workers=0)
    (tmp_path / "hold").touch()
    arguments = ["design", spec("waits"), "--out", tmp_path / "cut", "--workers", "0"]
    with subprocess.Popen([sys.executable, "-m", "vehicle_id", *arguments]) as process:
        wait_for_calls(tmp_path, 101)
        process.kill()
    (tmp_path / "hold").unlink()
    (tmp_path / "calls").unlink()
    assert "another spec" in cli(*arguments, "--resume", "--seed", 1).err
    assert cli(*arguments, "--resume").code == 0
    assert outcome(tmp_path / "cut") == outcome(tmp_path / "whole")
    assert (tmp_path / "calls").stat().st_size == search_of(tmp_path / "whole")["simulations"] - 80


def test_ctrl_c_in_the_first_generation_keeps_the_signal_that_was_timed(spec, tmp_path):
    def interrupt(task, done, total):
        if task.startswith("Searching") and done < total:
            raise KeyboardInterrupt

    cut = design_maneuvers(spec("spring"), tmp_path, workers=0, progress=interrupt)
    assert [notice.code for notice in cut.warnings] == ["search_interrupted"]
    assert cut.objective_value > 0
    assert search_of(tmp_path)["candidates"] == 1


def test_each_kind_of_failure_is_counted_and_gets_no_score(spec, tmp_path):
    for size in range(1, 6):
        (tmp_path / f"{size}.csv").write_text(f"time_s,force\n0,0\n1,{size}\n")
    keys = SPRING | {"prior": SPRING["prior"] | {"c": 2}}
    ranking = rank_maneuvers([tmp_path], None, tmp_path / "out", spec=spec("fragile", keys, timeout=1.5), workers=1)
    assert [bool(np.isnan(impact["d"])) for impact in ranking.impact.values()] == [False, True, True, True, True]
    message = ranking.warnings[-1].message
    assert "1 raised an error, 1 gave NaN, 1 crashed, 1 hung" in message
    assert "ZeroDivisionError: no grip, at c = 2, d = " in message


def test_a_signal_that_breaks_the_model_never_wins_and_the_budget_holds(cli, spec, tmp_path):
    done = cli("design", spec("weak"), "--out", tmp_path, "--workers", 0, "--max-simulations", 400)
    assert "up to 400 simulations, about" in done.err
    assert 0 < np.abs(np.loadtxt(tmp_path / "profiles" / "spec.csv", delimiter=",", skiprows=1)[:, 1]).max() < 0.6
    assert 0 < search_of(tmp_path)["failures"]["error"] < search_of(tmp_path)["simulations"] <= 400


def test_matrices_with_two_inputs_are_designed_for_and_ranked(spec, tmp_path):
    keys = SPRING | {"limits": SPRING["limits"] | {"amplitude": {"a": 1, "b": 0.5}}, "cost": {"parameters": ["c"]}}
    path = spec(None, keys | {"search": {}}, matrices="models.py:matrices", inputs=["a", "b"])
    (profile,) = design_maneuvers(path, tmp_path).profiles
    # Two steps add up to 2 N, and in the steady state x = 2 / c.
    assert np.abs(np.loadtxt(profile, delimiter=",", skiprows=1)[:, 1:]).mean(axis=0) == pytest.approx(
        [1, 0.5], rel=0.01
    )
    (tmp_path / "long.csv").write_text("time_s,a,b\n0,1,0.5\n200,1,0.5\n")
    sd = 2 * np.sqrt(1 / (1.8 * 2.2) - (np.log(2.2 / 1.8) / 0.4) ** 2)
    impact = rank_maneuvers([tmp_path / "long.csv"], None, tmp_path / "rank", spec=path).impact["long"]
    assert impact["c"] == pytest.approx(200 * (sd - 1e-3), rel=0.01)


@pytest.mark.parametrize(
    ("function", "model", "words"),
    [
        ("sprng", {}, "Did you mean 'spring'"),
        ("spring", {"outputs": ["y"]}, "returns no output 'y'"),
        ("short", {}, r"shape \(100,\), where \(101,\) is expected"),
        ("matrices", {}, "fails for every signal tried: TypeError"),
        ("spring", {"parameters": ["c", "d", "m"]}, "'m' has no prior"),
        (None, {"function": "no_such_module:f"}, "importing it fails with ModuleNotFoundError"),
        (None, {"function": "models.py"}, "names no function"),
        (None, {"matrices": "models.py:matrices"}, "1 outputs and 2 inputs"),
        (None, {"fmu": "models.py"}, "FMPy cannot load it"),
        (None, {}, "must name one model"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_with_the_reason(spec, tmp_path, function, model, words):
    with pytest.raises(InputError, match=words):
        design_maneuvers(spec(function, **model), tmp_path, workers=int(function == "short"))


def test_the_examples_run(root, fmus, tmp_path):
    shutil.copy(fmus / "3.fmu", tmp_path / "single_track.fmu")
    shutil.copy(root / "examples" / "fmu" / "design.toml", tmp_path)
    sheet = root / "calibration" / "paper_car.toml"
    fmu = design_maneuvers(tmp_path / "design.toml", tmp_path / "fmu", vehicle=sheet, workers=0, max_simulations=850)
    assert search_of(tmp_path / "fmu")["warm_start"]
    assert fmu.objective_value > 2.5e-4  # Five candidates suffice, as they start from the linear optimum.
    vanagon = design_maneuvers(
        root / "examples" / "commonroad" / "design.toml", tmp_path, workers=0, max_simulations=200
    )
    assert vanagon.objective_value > 1e-4

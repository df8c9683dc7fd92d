import json

import numpy as np
import pytest
import tomlkit

from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.nonlinear import nonlinear_car
from vehicle_id.workflows.designing.design import design_maneuvers
from vehicle_id.workflows.designing.paper import redo_paper

LIMITS = {"amplitude": 0.14, "rate": 0.157}
QUICK = {"signal": {"family": "sine", "duration": 4}, "limits": LIMITS, "search": {"generations": 5, "refinements": 3}}
LIGHT_CAR = "mass = 650\nl_f = 1.3\nl_r = 1.0\n"
OVERSTEERING = "[prior]\nK_f = { mean = 20, sd = 1 }\nK_r = { mean = 12, sd = 1 }\n"


@pytest.fixture
def design(cli, root, tmp_path):
    def run(*options, sheet=None, **keys):
        (tmp_path / "car.toml").write_text(
            sheet or (root / "calibration" / "paper_car.toml").read_text("utf-8"), "utf-8"
        )
        (tmp_path / "spec.toml").write_text(tomlkit.dumps({"vehicle": "car.toml", **QUICK, **keys}))
        return cli("design", tmp_path / "spec.toml", "--out", tmp_path / "out", *options)

    return run


def result(tmp_path):
    return json.loads((tmp_path / "out" / "design.json").read_text("utf-8"))


def test_the_papers_studies_give_the_known_values(tmp_path):
    ours = {figure.quantity: figure.ours for study in redo_paper(tmp_path).studies for figure in study.figures}
    assert ours["Frequency for d (Hz)"] == pytest.approx(0.350, abs=1e-3)
    assert ours["Phase for d (rad)"] == pytest.approx(2.34, abs=0.01)
    assert ours["Frequency for c (Hz)"] < 0.005
    assert ours["Frequency of the sine (Hz)"] == pytest.approx(0.218, abs=2e-3)
    assert ours["∫S² dt of the printed sine (rad²/s)"] == pytest.approx(1.63e-4, rel=0.01)
    assert ours["∫S² dt of ramps_nonlinear (rad²/s)"] >= 2.0e-4
    assert ours["sd of d (N s/m) from both signals"] < ours["sd of d (N s/m) from the signal for d"]
    assert ours["Our grid, 100 simulations"] < ours["The paper's bins, 1,000 simulations"] < 0.05
    for name in ("ramps", "ramps_nonlinear"):
        time, angle = np.loadtxt(tmp_path / name / "profiles" / f"{name}.csv", delimiter=",", skiprows=1).T
        assert (time[0], time[-1], angle[0], angle[-1]) == (0, 10, 0, 0)
        assert np.abs(angle).max() <= 0.14 and np.abs(np.diff(angle) / np.diff(time)).max() <= 0.157


@pytest.mark.parametrize("family", ["ramps", "sine", "multisine", "piecewise_linear", "bernstein"])
def test_each_family_designs_for_a_sheet_with_no_priors(design, tmp_path, family):
    outcome = design(sheet=LIGHT_CAR, signal={"family": family, "duration": 4}, speed=20, chaos={"degree": 2})
    assert outcome.code == 0, outcome.err
    assert result(tmp_path)["objective_value"] > 0
    assert result(tmp_path)["warnings"][0]["code"] == "priors_narrowed"
    assert set(read_profile(tmp_path / "out" / result(tmp_path)["profiles"][0]).speed) == {20}


def test_the_result_is_the_same_from_python_and_on_any_number_of_threads(design, tmp_path):
    design("--workers", 0, "--seed", 3, signal={"family": "ramps"})
    keys = QUICK | {"signal": {"family": "ramps"}}
    (profile,) = design_maneuvers(keys, tmp_path / "other", vehicle=tmp_path / "car.toml", seed=3, workers=2).profiles
    assert profile.read_text() == (tmp_path / "out" / "profiles" / "spec.csv").read_text()


@pytest.mark.parametrize(
    ("model", "bound", "least"),
    [("linear", "quantile", 0.02), ("linear", "chebyshev", 0), ("nonlinear", "quantile", 0.001)],
)
def test_a_chance_constraint_holds_on_fresh_cars(design, tmp_path, paper_car, model, bound, least):
    constraint = {"output": "lateral_acceleration", "limit": 1.0, "risk": 0.1, "bound": bound}
    tyres = {"saturation_f": 1e3, "saturation_r": 1e3, "relaxation_length": 0.02} if model == "linear" else {}
    assert design(model=model, speed=15, constraint=[constraint]).code == 0
    rng, time = np.random.default_rng(5), np.linspace(0, 4, 201)
    cars = {name: np.full(2000, value) for name, value in (paper_car.nominal() | tyres | {"v": 15}).items()}
    cars |= {
        n: paper_car.prior(n).from_standard(rng.normal(size=2000)) for n in ("J_z", "K_f", "K_r", "omega_s", "d_s")
    }
    angle = read_profile(tmp_path / "out" / "profiles" / "spec.csv").angle_at(time)
    lateral = nonlinear_car(paper_car.wheelbase, False, time, cars, [1])(angle[None, None])[0, :, 0]
    assert least <= (np.abs(lateral) > 1).mean(axis=0).max() < 0.12
    assert 0.8 < result(tmp_path)["constraints"][0]["usage"] <= 1


def test_a_signal_that_spins_rare_cars_is_shrunk_until_it_has_a_score(design, tmp_path):
    keys = {
        "model": "nonlinear",
        "speed": 22,
        "signal": {"duration": 6},
        "search": {"generations": 3, "refinements": 0},
    }
    assert "spins some cars that the priors allow, so it was shrunk" in design(sheet=LIGHT_CAR, **keys).err
    assert all(impact > 0 for impact in result(tmp_path)["impact"]["yaw_rate"].values())


def test_a_severe_maneuver_and_a_key_with_no_effect_get_warnings(design, tmp_path):
    design(speed=15, signal={"family": "ramps", "degree": 3})
    assert [warning["code"] for warning in result(tmp_path)["warnings"]] == ["severe_maneuver", "unused_key"]
    design(speed=5)
    assert not result(tmp_path)["warnings"]


def test_a_floor_that_hides_everything_is_reported(design):
    assert "above the noise floor" in design(noise={"measurement": {"yaw_rate": 1.0}}).err


def test_ctrl_c_writes_the_best_so_far_and_resume_finishes(root, tmp_path):
    def interrupt(task, done, total):
        if task == "Searching" and 0.3 < done < total:
            raise KeyboardInterrupt

    spec = root / "maneuvers" / "paper" / "spring_damper_d.toml"
    whole = design_maneuvers(spec, tmp_path / "whole")
    cut = design_maneuvers(spec, tmp_path, max_simulations=900, progress=interrupt)
    assert cut.warnings[0].code == "search_interrupted"
    assert 0 < cut.objective_value < whole.objective_value
    assert design_maneuvers(spec, tmp_path, resume=True).profiles[0].read_text() == whole.profiles[0].read_text()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"signal": {"famly": "sine"}}, "Did you mean 'family'"),
        ({"model": "non-linear"}, "'nonlinear'"),
        ({"model": "nonlinear", "method": "chaos"}, "needs a linear model"),
        ({"cost": {"parameters": ["Jz"]}}, "Did you mean 'J_z'"),
        ({"cost": {"Q": [1, 2]}}, "cost.Q: this has the wrong size"),
        ({"cost": {"R": -1}}, "would reward a large input"),
        ({"signal": {"step": 0.5}}, "0.05 s or less"),
        ({"prior": {"J_z": 6000}}, "J_z is fixed"),
        ({"prior": {"roll_gain": 1.0}}, "the model has no 'roll_gain'"),
        ({"limits": {"amplitude": 8, "rate": 9}}, "not degrees"),
        ({"limits": {"amplitude": 0.1}}, "limits.rate"),
        ({"signal": {"count": 1}}, "limits.end_at_zero"),
        ({"signal": {"family": "sine", "frequency": [0.01, 0.02]}}, "signal.frequency"),
        ({"signal": {"duration": 1e5}}, "30,000 steps"),
        ({"name": "../up"}, "no file name"),
        ({"constraint": [{"output": "yaw_rate", "min": 0.5}]}, "keeps yaw_rate at least 0.5"),
        ({"sheet": LIGHT_CAR + OVERSTEERING, "speed": 30}, "unstable above 26.0 m/s"),
        ({"sheet": LIGHT_CAR + OVERSTEERING, "speed": 25}, "surrogate is unstable"),
        ({"search": {"max_simulations": 2}}, "too few"),
    ],
)
def test_a_spec_that_cannot_be_met_is_refused_with_the_reason(design, tmp_path, keys, words):
    outcome = design(**keys)
    assert outcome.code == 2
    assert words in outcome.err
    assert not (tmp_path / "out" / "profiles").exists()

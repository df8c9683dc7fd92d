import numpy as np
import pytest

from vehicle_id.design.execution.search import search
from vehicle_id.design.execution.workers import Workers
from vehicle_id.design.sensitivity.effort import search_settings
from vehicle_id.design.sensitivity.problem import Problem
from vehicle_id.design.sensitivity.spec import load_spec
from vehicle_id.design.sensitivity.systems.loading import open_system
from vehicle_id.sensitivity.analysis import AnalysisResult


def problem_of(source):
    spec = load_spec(source)
    with open_system(spec, Workers(None, 1)) as system:
        return Problem(spec, system, Workers(None, 1), seed=0)


@pytest.mark.parametrize(("name", "least", "best_known"), [("ramps", 2.9e-4, 3.00e-4), ("sine", 1.77e-4, 1.79e-4)])
def test_the_papers_designs_reach_the_optimum_on_three_seeds(root, name, least, best_known):
    problem = problem_of(root / "maneuvers" / "paper" / f"{name}.toml")
    starts = problem.space.guesses()
    settings = search_settings(problem.spec, problem.system, starts.shape[1], warm=False)
    for seed in range(3):
        assert least <= -search(problem.costs, starts, settings, seed=seed).cost < 1.01 * best_known


def test_the_cost_weighs_the_columns_of_the_excess_over_the_floor(root):
    Q = np.diag([1.0, 10, 100, 1000])
    Q[0, 3] = Q[3, 0] = -2
    problem = problem_of(
        {
            "vehicle": str(root / "calibration" / "paper_car.toml"),
            "limits": {"amplitude": 0.1, "rate": 0.1},
            "cost": {"parameters": ["J_z", "K_f"], "outputs": ["yaw_rate", "side_slip"], "Q": Q.tolist(), "R": 3},
            "noise": {"measurement": {"side_slip": 4}},
        }
    )
    sensitivity = np.array([[1.0, 2], [3, 7]])[None, ..., None] * np.ones(501)
    # ΔS by columns is (1, 0, 2, 3), over 10 s.
    expected = 10 * (1 + 100 * 4 + 1000 * 9 - 2 * 2 * 3 - 3 * 0.5**2)
    assert problem.objective.costs(np.full((1, 1, 501), 0.5), AnalysisResult(sensitivity, [])) == pytest.approx(
        [-expected]
    )


def test_process_noise_adds_to_the_floor():
    noise = {"measurement": {"displacement": 0.03}, "process": {"displacement": 0.08}}
    floor = problem_of({"model": "spring_damper", "limits": {"amplitude": 1}, "noise": noise}).objective.floor[0]
    assert (floor[0], floor[-1]) == pytest.approx((0.03, 0.05))  # The state's sd tends to 0.08 / sqrt(2 c / d).

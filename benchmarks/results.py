"""On multibody cars: how often `validate` is right, and how good the exported models and the handling figures are."""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import lsim

from benchmarks.both_cores import map_cases
from benchmarks.multibody import draw_car, drive, sheet, sweeps, truth, with_sensors, write_log
from benchmarks.multibody.driving import SENSORS, SWEEP_SPEEDS, sweep_shape
from benchmarks.tables import markdown_table
from vehicle_id import export_model, identify_vehicle, validate_result

SEEDS = range(1000, 1040)
MODELS = ("full", "single_track", "two_state")
SHIFTS = np.arange(-40, 41) / 1000


def run() -> str:
    return tables(map_cases(measure, SEEDS))


def measure(seed: int) -> dict:
    """Even seeds have every sensor and its place, and odd ones a stock car's two sensors."""
    car, equipped, index = draw_car(seed), seed % 2 == 0, seed % len(SWEEP_SPEEDS)
    sensors = SENSORS if equipped else SENSORS[:2]
    softer = replace(car.front, cornering_stiffness=0.8 * car.front.cornering_stiffness)
    changed = {
        "The same car": car,
        "25 % more `J_z`": replace(car, yaw_inertia=1.25 * car.yaw_inertia),
        "10 % more `J_z`": replace(car, yaw_inertia=1.1 * car.yaw_inertia),
        "Front tyres 20 % softer": replace(car, front=softer),
    }
    ideal = sweeps(car, 1, ideal=True)[index]
    time, shape = sweep_shape()
    angle = shape * np.abs(ideal.road_wheel_angle).max()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def logged(run):
            write_log(with_sensors([run], sensors)[0], folder / f"{run.name}.csv")
            return folder / f"{run.name}.csv"

        result = identify_vehicle([*map(logged, sweeps(car, 0))], sheet(car, mounting=equipped), folder / "result")
        validations = {}
        for label, each in changed.items():
            log = logged(drive(_on_another_day(each), time, angle, SWEEP_SPEEDS[index], seed=10))
            found = validate_result(folder / "result", log)
            validations[label] = found.verdict, found.cause
        models = export_model(folder / "result", speed=SWEEP_SPEEDS[index])
        stored = json.loads((folder / "result" / "result.json").read_text("utf-8"))
    true = _true_handling(car, result.speed)
    return {
        "validations": validations,
        "explained": {name: _explained(getattr(models, name), ideal, models.steering_ratio) for name in MODELS},
        "handling": {name: (stored["handling"][name], true[name]) for name in true if name in stored["handling"]},
        "warnings": len(result.warnings),
    }


def _on_another_day(car):
    rng, old = np.random.default_rng([car.seed, 4]), car.instruments
    sd = dict(zip(("steering_wheel_angle", *SENSORS), (0.01, 0.003, 0.08, 0.003, 0.003), strict=True))
    biased = {name: replace(getattr(old, name), bias=rng.normal(0, size)) for name, size in sd.items()}
    return replace(car, instruments=replace(old, **biased))


def _explained(model, run, steering_ratio: float) -> tuple[float, float]:
    """Of the true yaw rate: as it is, and with the best shift in time."""
    angle, true = run.road_wheel_angle * run.steering_ratio / steering_ratio, run.sensors["yaw_rate"]
    predicted = lsim((model.A, model.B, model.C[:1], model.D[:1]), angle, run.time)[1]
    errors = [np.interp(run.time - shift, run.time, predicted) - true for shift in (0, *SHIFTS)]
    shares = 1 - np.linalg.norm(errors, axis=1) / np.linalg.norm(true)
    return shares[0], shares.max()


def _true_handling(car, speed: float) -> dict[str, float]:
    """From steady cornering, and from a step of 0.1 s to about 1 m/s²."""
    true = truth(car)
    time = np.linspace(0, 5, 1001)
    angle = (car.wheelbase / speed**2 + 0.003) * (1 + np.sin(np.pi * np.clip((time - 1) / 0.1, -0.5, 0.5))) / 2
    step = drive(car, time, angle, speed, seed=0, ideal=True)
    figures = {name: true[name] for name in ("understeer_deg_per_g", "roll_gradient_deg_per_g")}
    figures["yaw_gain_per_s"] = step.sensors["yaw_rate"][-1] / (
        angle[-1] * step.steering_ratio / true["steering_ratio"]
    )
    for channel in SENSORS[:2]:
        share = step.sensors[channel] / step.sensors[channel][-1]
        after = np.argmax(share >= 0.9)
        figures[f"{channel}_response_time_s"] = (
            np.interp(0.9, share[after - 1 : after + 1], step.time[after - 1 : after + 1]) - 1
        )
        figures[f"{channel}_overshoot_percent"] = 100 * (share.max() - 1)
    return figures


def tables(cars: list[dict]) -> str:
    verdicts = []
    for label in cars[0]["validations"]:
        found, causes = zip(*(car["validations"][label] for car in cars), strict=True)
        commonest = max(sorted(set(causes) - {""}), key=causes.count, default=None)
        named = f"{commonest} ({causes.count(commonest)})" if commonest else ""
        verdicts.append([label, *(found.count(verdict) for verdict in ("agrees", "differs", "inconclusive")), named])
    models = []
    for name in MODELS:
        shares = 100 * np.array([car["explained"][name] for car in cars])
        reached = [np.sum(shares[:, 0] >= level) for level in (88, 95)]
        models.append(
            [
                f"`{name}`",
                *("{:.1f} ({:.1f} to {:.1f})".format(*np.percentile(c, [50, 0, 100])) for c in shares.T),
                *reached,
            ]
        )
    figures = []
    for name in cars[0]["handling"]:
        pairs = [car["handling"][name] for car in cars if name in car["handling"]]
        true, (estimate, low, high) = (
            np.array([t for _, t in pairs]),
            np.array([(f["estimate"], *f["interval_90"]) for f, _ in pairs]).T,
        )
        sizes = (np.median(values) for values in (true, np.abs(estimate - true), (high - low) / 2))
        figures.append(
            [
                f"`{name}`",
                *(f"{size:.2g}" for size in sizes),
                f"{np.sum((low <= true) & (true <= high))} of {len(pairs)}",
            ]
        )
    counts = [car["warnings"] for car in cars]
    return "\n\n".join(
        [
            markdown_table(
                [f"{len(cars)} cars", "Agrees", "Differs", "Inconclusive", "Commonest cause named"], verdicts
            ),
            markdown_table(
                [
                    "Yaw rate explained (%): median (range)",
                    "As exported",
                    "With the best time shift",
                    "Cars at 88 % or more",
                    "At 95 % or more",
                ],
                models,
            ),
            markdown_table(
                ["Figure", "Median truth", "Median error", "Median half-width", "90 % interval holds"], figures
            ),
            f"{counts.count(0)} of the {len(cars)} identifications gave no warning, "
            f"and none gave more than {max(counts)}.",
        ]
    )

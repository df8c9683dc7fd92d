"""Our results beside the values that the paper prints."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from vehicle_id.design.sensitivity.paper.spring_damper import NOISE, SAMPLE_SIZES, TRUTH, Estimate, SineResponse

ESTIMATORS = {"bins": "The paper's bins", "grid": "Our grid"}

_IN_A_FIGURE = "figure only"
_PRINTED_SINES = {"c": ("1.000", "0.002", "1.590"), "d": ("1.000", "0.350", "2.310")}
_PRINTED_SD = {"c": ("0.0220", "0.0655"), "d": ("0.0397", "0.0246"), "both": ("0.0225", "0.0266")}
_PRINTED_DEVIATION = {"c": "0.13", "d": "0.16"}


@dataclass(frozen=True)
class Figure:
    quantity: str
    ours: float
    printed: str


@dataclass(frozen=True)
class Study:
    title: str
    figures: Sequence[Figure]
    remark: str


def sensitivity_study(response: SineResponse) -> Study:
    kinds = (("∫S dt", response.impact), ("∫ΔS dt", response.effective_impact))
    figures = [Figure(f"{kind} of {name} (m s)", own[name], _IN_A_FIGURE) for kind, own in kinds for name in own]
    remark = f"The noise has an sd of {NOISE} m. As a variance, the printed reading, it would hide every sensitivity."
    return Study("Spring-damper: sensitivities", figures, remark)


def optimum_study(sines: Mapping[str, Mapping[str, Any]]) -> Study:
    """`sines` holds the signal of each parameter's design, as in design.json."""
    figures = []
    for name, sine in sines.items():
        ours = {"Amplitude": sine["amplitude"], "Frequency": sine["frequency_hz"], "Phase": sine["phase_rad"] % math.pi}
        for (quantity, value), unit, printed in zip(
            ours.items(), ("N", "Hz", "rad"), _PRINTED_SINES[name], strict=True
        ):
            figures.append(Figure(f"{quantity} for {name} ({unit})", value, printed))
    remark = (
        "The paper names no horizon; ours is 5 s. The optimum for c is a step. A phase is the same as itself plus π."
    )
    return Study("Spring-damper: optimal sines", figures, remark)


def estimate_study(estimates: Mapping[str, Estimate]) -> Study:
    figures = []
    for data, found in estimates.items():
        source = "both signals" if data == "both" else f"the signal for {data}"
        for name, sd, printed in zip(("c (N/m)", "d (N s/m)"), found.sd, _PRINTED_SD[data], strict=True):
            figures.append(Figure(f"sd of {name} from {source}", float(sd), printed))
        if data in _PRINTED_DEVIATION:
            deviation = float(100 * np.abs(found.values / TRUTH - 1).mean())
            figures.append(Figure(f"Mean error from {source} (%)", deviation, _PRINTED_DEVIATION[data]))
    remark = (
        "The paper does not give this study's noise, so compare the ratios. It divides by the duration, "
        "which makes more data widen an interval; we do not."
    )
    return Study("Spring-damper: estimates", figures, remark)


def sampling_study(errors: Mapping[str, Sequence[float]]) -> Study:
    figures = [
        Figure(f"{ESTIMATORS[estimator]}, {size:,} simulations", error, _IN_A_FIGURE)
        for estimator, own in errors.items()
        for size, error in zip(SAMPLE_SIZES, own, strict=True)
    ]
    remark = "The largest error of a first-order Sobol index over time, as the median of 100 repeats."
    return Study("Sampling error against sample size", figures, remark)


def vehicle_study(scores: Mapping[str, float], sine: Mapping[str, Any], seconds: Mapping[str, float]) -> Study:
    figures = [
        *(Figure(f"∫S² dt of {name} (rad²/s)", score, "not given") for name, score in scores.items()),
        Figure("Amplitude of the sine (rad)", sine["amplitude"], "1.39, for 0.139"),
        Figure("Frequency of the sine (Hz)", sine["frequency_hz"], "0.17"),
        Figure("Time for the linear ramps (s)", seconds["ramps"], "69,600"),
        Figure("Time for the nonlinear ramps (s)", seconds["ramps_nonlinear"], "2,760,000"),
    ]
    remark = "S is that of J_z on the linear model. The printed times are 250 generations at the paper's time for one."
    return Study("Vehicle designs", figures, remark)


def ranking_study(reference: Sequence[float], optimised: Sequence[float]) -> Study:
    """From the impact of J_z in each maneuver of the two sets."""
    before, after = float(np.mean(reference)), float(np.mean(optimised))
    figures = [
        Figure("Mean impact of J_z, Ref. #1–#5 (rad)", before, "0.0100"),
        Figure("Mean impact of J_z, Opt. #1–#2 (rad)", after, "0.0216"),
        Figure("Gain (%)", 100 * (after / before - 1), "116"),
    ]
    remark = "Not a reproduction: the printed scores rest on test data that are not public, and Ref. #4 is our choice."
    return Study("Ranking", figures, remark)

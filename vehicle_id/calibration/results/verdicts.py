"""Whether the data identify a parameter, why, and what would help."""

import math
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from vehicle_id.calibration.results.estimates import Parameter, Verdict
from vehicle_id.calibration.results.summaries import summarise
from vehicle_id.calibration.solution import Solution
from vehicle_id.core.types import Array
from vehicle_id.models.priors import Prior
from vehicle_id.models.terms import PARAMETERS, TERMS

# For each verdict: the most that the posterior may keep of the prior's width, and the data's own widest relative sd.
_IDENTIFIED = (0.5, 0.10)
_WEAK = (0.85, 0.25)
_TIED = 0.7
_INTERVAL_END = 1.645
_MORE_DRIVING = "Drive a designed maneuver: `vehicle-id next` gives the one that helps most."
_REMEDIES = {
    "steering_ratio": "Measure the steering ratio, and give it a prior in the sheet.",
    "mass": "Weigh the car as tested.",
    "l_f": "Weigh each axle, to place the centre of gravity.",
    "saturation_f": "Add a run with gentler steering.",
    "saturation_r": "Add a run with gentler steering.",
}


def verdict_for(width: float, prior: Prior) -> Verdict:
    """What a posterior with this relative sd has added to `prior`."""
    kept = min(width / _prior_log_width(prior), 1.0)
    from_data = width / math.sqrt(max(1 - kept**2, 1e-12))
    identified, weak = (kept <= most_kept and from_data <= widest for most_kept, widest in (_IDENTIFIED, _WEAK))
    return "identified" if identified else "weak" if weak else "unidentified"


def judge(name: str, solution: Solution, samples: Mapping[str, Array]) -> Parameter:
    summary = asdict(summarise(samples[name], TERMS[name].unit))
    prior = solution.fit.objective.unknowns.free.get(name)
    if prior is None:
        reason, remedy = "The sheet fixes it.", "Give it a prior, or none, in the sheet."
        return Parameter(**summary, verdict="unidentified", reason=reason, remedy=remedy, model_error=0.0)

    width, prior_width = _log_width(np.quantile(samples[name], [0.05, 0.95])), _prior_log_width(prior)
    verdict, kept = verdict_for(width, prior), width / prior_width
    cause, remedy = ("", "") if verdict == "identified" else _obstacle(name, solution, samples, width)
    # A doubt has a warning of its own, and the advice must be the same as there.
    if name in solution.doubts:
        verdict, (cause, remedy) = "weak" if verdict == "identified" else verdict, solution.doubts[name]
    before, after = (f"± {100 * _INTERVAL_END * sd:.{int(sd < 0.06)}f} %" for sd in (prior_width, width))
    gain = f"The logs narrow it from {before} to {after}"
    if prior_width > 1:
        gain = f"The logs give it to {after}" if width < 0.5 else "The logs hardly bound it"
    elif kept > _WEAK[0]:
        gain = f"The logs add little to the {before} that was assumed beforehand"
    error = solution.model_errors[name].relative_sd if name in solution.model_errors else 0.0
    reason = f"{gain}; {cause}." if cause else f"{gain}."
    return Parameter(**summary, verdict=verdict, reason=reason, remedy=remedy, model_error=error)


def _obstacle(name: str, solution: Solution, samples: Mapping[str, Array], width: float) -> tuple[str, str]:
    """What keeps the posterior wide, and the remedy."""
    sensors = solution.fit.objective.sensors
    missing = [sensor.replace("_", " ") for sensor in ("lateral_acceleration", "side_slip") if sensor not in sensors]
    another_sensor = f"Log {missing[0]}, or drive" if missing else "Drive"
    if len(sensors) == 1:
        return "yaw rate alone tells too little about it", f"{another_sensor} at a second speed."
    error = solution.model_errors.get(name)
    if error and error.relative_sd > _TIED * width:
        return (
            error.cause,
            f"{another_sensor} a designed maneuver below 4 m/s² on level ground: see `vehicle-id next`.",
        )

    others = [other for other in solution.fit.objective.unknowns.free if other != name]
    ties = {other: abs(np.corrcoef(samples[name].ravel(), samples[other].ravel())[0, 1]) for other in others}
    partner = max(ties, key=lambda other: ties[other], default=None)
    if partner is None or ties[partner] < _TIED:
        return "these runs excite it too little to narrow it further", _MORE_DRIVING
    if partner in PARAMETERS:
        return f"these runs cannot tell it from {partner}", f"{another_sensor} at a second speed."
    remedy = _REMEDIES.get(partner, f"Drive at a second speed, or state {partner} in the sheet's [prior].")
    return f"these runs cannot tell it from {partner} ({TERMS[partner].meaning})", remedy


def _prior_log_width(prior: Prior) -> float:
    return _log_width(prior.quantile([0.05, 0.95]))


def _log_width(interval_90: Array) -> float:
    """The relative sd of a log-normal with this interval."""
    return math.log(interval_90[1] / interval_90[0]) / (2 * _INTERVAL_END)

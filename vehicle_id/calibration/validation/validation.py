"""New runs against a stored result: a verdict on each, and on all together."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from vehicle_id.calibration.likelihood.segments import BIN_SECONDS
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results import data_frames
from vehicle_id.calibration.results.estimates import Estimate, RunTrace
from vehicle_id.calibration.validation.changes import ChangedCar
from vehicle_id.calibration.validation.evidence import Likelihood
from vehicle_id.calibration.validation.fingerprint import white_noise_sd
from vehicle_id.calibration.validation.prediction import PredictedRun, predict_run
from vehicle_id.calibration.validation.verdict import Finding, Verdict, judge_changes
from vehicle_id.core.errors import Notice
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.logs.run import Run

if TYPE_CHECKING:
    from pandas import DataFrame

# A prediction is good if it explains this much of the yaw rate, or leaves at most this many times the stored residual.
_MIN_EXPLAINED, _MAX_RESIDUAL = 0.85, 2.0


@dataclass(frozen=True, eq=False)
class RunValidation:
    """One run against the stored result.

    Attributes:
        name: The run's name.
        verdict: "agrees", "differs" or "inconclusive".
        reason: Why, in sentences.
        changes: If it differs, what seems to have changed: in per cent, or in the quantity's unit.
        part_of_fit: Whether the stored result was fitted to this run, which is then no independent check.
        explained: For each sensor, 1 − rms error / rms of the prediction.
        refitted: The sensors' biases and the steering offset in this run, in SI units.
        trace: The prediction and its band beside the measurement.
    """

    name: str
    verdict: Verdict
    reason: str
    changes: Mapping[str, Estimate]
    part_of_fit: bool
    explained: Mapping[str, float]
    refitted: Mapping[str, float]
    trace: RunTrace


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """The result of `validate_result`.

    Attributes:
        verdict: "agrees", "differs" or "inconclusive", for all runs together.
        reason: Why, in sentences.
        cause: If the logs differ, what seems to have changed, in a few words.
        changes: The size of those changes: in per cent, or in the quantity's unit.
        detectable_percent: For J_z, K_f and K_r, the change of each alone that the logs would have shown.
        runs: Each run's own verdict and prediction.
        warnings: What to know before relying on the verdict.
        simulated: Whether the stored result or the new logs come from dry runs.
    """

    verdict: Verdict
    reason: str
    cause: str
    changes: Mapping[str, Estimate]
    detectable_percent: Mapping[str, float]
    runs: tuple[RunValidation, ...]
    warnings: tuple[Notice, ...] = ()
    simulated: bool = False

    def traces_frame(self) -> "DataFrame":
        """The predictions beside the measurements.

        Returns:
            A DataFrame as from `Identification.traces_frame`, with the prediction as the model.
        """
        return data_frames.traces_frame([run.trace for run in self.runs], self.simulated)

    def __repr__(self) -> str:
        return f"<Validation{' of a dry run' * self.simulated}: {self.verdict}. {self.reason}>"

    def _repr_html_(self) -> str:
        rows = {run.name: {"verdict": run.verdict, "reason": run.reason} for run in self.runs}
        return data_frames.notebook_html(f"{self.verdict}: {self.reason}", rows, self.warnings, self.simulated)


def validate_runs(
    belief: Belief,
    runs: Sequence[Run],
    stored_rms: Mapping[str, float],
    *,
    fitted: Collection[Run] = (),
    clocks_differ: bool = False,
    progress: Progress = silent,
) -> Validation:
    """`stored_rms` is what the stored fit left of each sensor, and `fitted` are those of `runs` that it had seen.

    With `clocks_differ`, a time offset was taken out of either side's logs, so the sensors' delay cannot be compared.
    """
    sensors = dict.fromkeys([*belief.periods, *(channel for run in runs for channel in run.sensors)], BIN_SECONDS)
    car = ChangedCar.around(belief.for_new_runs(sensors))
    predicted: dict[Run, PredictedRun] = {}

    def judged(some: Sequence[Run], tests: int) -> Finding:
        likelihood = _likelihood_of_changes([predicted[run] for run in some], car.change_rows)
        well = _predicted_well([predicted[run].trace for run in some], stored_rms.get("yaw_rate", 0.0))
        return judge_changes(likelihood, car.changes, well, tests)

    with one_blas_thread():
        for run in runs:
            progress("Predicting each run", len(predicted), len(runs))
            predicted[run] = predict_run(car, run, stored_rms, clocks_differ)
        progress("Predicting each run", 1, 1)
        findings = {run: judged([run], len(runs)) for run in runs}
        whole = judged([run for run in runs if run not in fitted] or runs, 1)

    differing = [run for run in runs if findings[run].verdict == "differs"]
    if differing and (whole.verdict != "differs" or any(each.verdict == "agrees" for each in findings.values())):
        first = findings[differing[0]]
        which = "differs:" if len(differing) == 1 else "differ, such as"
        whole = replace(
            first, reason=f"{len(differing)} of {len(runs)} runs {which} {differing[0].name}. {first.reason}"
        )
    if whole.verdict == "agrees" and all(run in fitted for run in runs):
        whole = replace(whole, reason="The result was fitted to this same driving, so this is no independent check.")
    each = tuple(_run_validation(findings[run], predicted[run], run in fitted) for run in runs)
    return Validation(whole.verdict, whole.reason, whole.cause, whole.changes, whole.detectable_percent, each)


def _run_validation(finding: Finding, predicted: PredictedRun, fitted: bool) -> RunValidation:
    trace = predicted.trace
    explained = {channel: sensor.explained for channel, sensor in trace.sensors.items()}
    return RunValidation(
        trace.name, finding.verdict, finding.reason, finding.changes, fitted, explained, predicted.daily, trace
    )


def _likelihood_of_changes(runs: Sequence[PredictedRun], changes: slice) -> Likelihood:
    """The least of the runs' errors is taken as common to all, since more of the same driving does not remove it."""
    common = np.min([run.repeatability for run in runs], axis=0)
    own = (
        run.likelihood.blurred(np.pad(np.sqrt(run.repeatability**2 - common**2), (changes.start, 0))) for run in runs
    )
    return Likelihood.joint(own).marginal(changes).blurred(common)


def _predicted_well(traces: Sequence[RunTrace], stored_rms: float) -> bool:
    measured, model = np.hstack([(t.sensors["yaw_rate"].measured, t.sensors["yaw_rate"].model) for t in traces])
    noise = white_noise_sd(measured)
    allowed = max((1 - _MIN_EXPLAINED) * float(np.std(measured)), _MAX_RESIDUAL * max(stored_rms, noise))
    return bool(np.sqrt(np.mean((measured - model) ** 2)) <= allowed)

"""What the checks of the model found, in words."""

from collections.abc import Iterator, Mapping, Sequence

from vehicle_id.calibration.fitting import Fit
from vehicle_id.calibration.misfit import Misfit
from vehicle_id.calibration.model_error import ModelError
from vehicle_id.calibration.variants import Variant, core_ruled_out
from vehicle_id.core.errors import Notice

# A model error of this share of the noise's sd widens an interval by a quarter.
_WORTH_A_WARNING = 0.75
_POOR_PREDICTION = 2.5
_MOST_RUNS_NAMED = 3


def misfit_warnings(
    fit: Fit, variants: list[Variant], misfit: Misfit, errors: Mapping[str, ModelError], run_names: Sequence[str]
) -> Iterator[Notice]:
    if len(fit.objective.sensors) == 1:
        yield Notice(
            "yaw_rate_only",
            "Only yaw rate was logged. Sensor lag and body roll then look like inertia, and a mismatch between model "
            "and car can go unseen, so nothing is called identified. Log lateral acceleration or side slip too.",
        )
    variant = variants[0]
    if core_ruled_out(variants):
        needed = "every effect of the extended model" if variant.extended else f"a freer model of {variant.effects[0]}"
        yield Notice(
            "model_mismatch",
            f"The plain single-track model does not describe these data, so the fit uses {needed}"
            f"{' (' + ', '.join(variant.effects) + ')' if variant.extended else ''}. "
            "Whatever the sheet can state of these, such as a sensor's position or filter, narrows the intervals.",
        )
    yield from _widened(fit, errors)
    if structured := [name.replace("_", " ") for name, test in misfit.steering.items() if test.significant]:
        yield Notice(
            "residual_structure",
            f"The residuals of {' and '.join(structured)} still follow the steering: the car does something that the "
            "model lacks. Steer more gently and below 1.5 Hz, on level ground.",
        )
    poor = [run for run, test in misfit.runs.items() if test.significant and test.ratio > _POOR_PREDICTION]
    if poor:
        worst = sorted(poor, key=lambda run: -misfit.runs[run].ratio)[:_MOST_RUNS_NAMED]
        more = f" and {len(poor) - len(worst)} more" if len(poor) > len(worst) else ""
        yield Notice(
            "poor_prediction",
            f"When left out, {', '.join(run_names[run] for run in worst)}{more} "
            f"{'is' if len(poor) == 1 else 'are each'} predicted poorly by the other runs. "
            "Check that load, tyres and surface were the same in all of them.",
        )


def _widened(fit: Fit, errors: Mapping[str, ModelError]) -> Iterator[Notice]:
    by_source: dict[str, list[str]] = {}
    for name, variance in zip(fit.objective.unknowns.parameters, fit.relative_variance, strict=True):
        if name in errors and errors[name].relative_sd > _WORTH_A_WARNING * variance**0.5:
            by_source.setdefault(errors[name].source, []).append(f"{errors[name].relative_sd:.0%} in {name}")
    if by_source:
        parts = [f"{', '.join(sizes)}, because {source}" for source, sizes in by_source.items()]
        yield Notice("model_error", f"The intervals were widened for a model error (sd) of {'; '.join(parts)}.")

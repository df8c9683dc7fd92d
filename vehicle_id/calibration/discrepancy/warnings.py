"""What the checks of the model found, in words. An ordinary car that is driven gently gets none of these."""

from collections.abc import Iterator, Mapping, Sequence

from vehicle_id.calibration.discrepancy.model_error import SOURCES, ModelError
from vehicle_id.calibration.discrepancy.residual_checks import ResidualChecks
from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.core.errors import Notice

# Ratios of a check that are well beyond those of the multibody cars.
_POOR_FIT = 10.0
_POOR_PREDICTION = 5.0
_MOST_RUNS_NAMED = 3


def model_warnings(
    fit: Fit, checks: ResidualChecks, errors: Mapping[str, ModelError], run_names: Sequence[str]
) -> Iterator[Notice]:
    if len(fit.objective.sensors) == 1:
        yield Notice(
            "yaw_rate_only",
            "Only yaw rate was logged. Sensor lag and body roll then look like inertia, and a mismatch between model "
            "and car can go unseen, so nothing is called identified. Log lateral acceleration or side slip too.",
        )
    yield from _widened(fit, checks, errors)
    poor_fits = [name for name, test in checks.steering.items() if test.significant and test.ratio > _POOR_FIT]
    if poor_fits:
        yield Notice(
            "residual_structure",
            f"The model misses a part of how the {' and '.join(poor_fits).replace('_', ' ')} follows the steering: the "
            "car does something that the model lacks. Steer more gently and below 2.5 Hz, on level ground.",
        )
    poor = [run for run, test in checks.runs.items() if test.significant and test.ratio > _POOR_PREDICTION]
    if poor:
        worst = sorted(poor, key=lambda run: -checks.runs[run].ratio)[:_MOST_RUNS_NAMED]
        more = f" and {len(poor) - len(worst)} more" if len(poor) > len(worst) else ""
        yield Notice(
            "poor_prediction",
            f"In {', '.join(run_names[run] for run in worst)}{more}, the car does not behave as the other runs "
            "predict. Check that load, tyres and surface were the same in all of them.",
        )


def _widened(fit: Fit, checks: ResidualChecks, errors: Mapping[str, ModelError]) -> Iterator[Notice]:
    """For each source that adds more to an interval than all that it would hold without trouble."""
    by_source: dict[str, list[str]] = {}
    for name, variance in zip(fit.objective.unknowns.parameters, fit.relative_variance, strict=True):
        parts = errors[name].parts if name in errors else {}
        for source, sd in parts.items():
            if source != "sheet" and sd**2 > variance + parts["usual"] ** 2:
                by_source.setdefault(source, []).append(name)
    if names := by_source.pop("near_limit", None):
        yield Notice(
            "limit_driving",
            f"The car corners at about {checks.cornering.max():.0f} m/s², near the tyres' limit, where the model ends. "
            f"That widens the interval of {', '.join(names)}. Stay below 4 m/s² on a dry road.",
        )
    if by_source:
        reasons = [
            f"Less is known of {', '.join(names)} than usual, because {SOURCES[source]}."
            for source, names in sorted(by_source.items(), key=lambda item: -len(item[1]))
        ]
        yield Notice("model_error", f"{' '.join(reasons)} The intervals allow for that.")

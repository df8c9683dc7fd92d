"""Which warnings come first, and what to do next. The advice is drawn from the verdicts and the warnings together."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from vehicle_id.core.errors import Notice

if TYPE_CHECKING:
    from vehicle_id.calibration.results.estimates import Parameter

DRY_RUN = "Dry run: this comes from the simulated car, and says nothing about a real one."
LEADING_WARNINGS = 3

# The warnings that put the numbers in doubt, the gravest first. Each has its own remedy in its message.
_GRAVE = (
    "unit_suspect",
    "sheet_suspect",
    "part_of_fit",
    "sets_disagree",
    "fit_not_converged",
    "mixed_steering",
    "yaw_rate_only",
    "poor_prediction",
    "residual_structure",
    "prior_conflict",
)
# These explain a wide interval, so they come next.
_RANKED = (*_GRAVE, "limit_driving", "model_error")
# These say only how the intervals were worked out, so they come after the notes on the logs.
_MINOR = ("mcmc_not_converged", "laplace_inaccurate")


def by_importance(warnings: Sequence[Notice]) -> tuple[Notice, ...]:
    """The gravest first. A second warning of one kind comes after the first of every other kind."""
    seen: Counter[str] = Counter()
    places = {}
    for notice in dict.fromkeys(warnings):
        rank = _RANKED.index(notice.code) if notice.code in _RANKED else len(_RANKED) + (notice.code in _MINOR)
        places[notice] = seen[notice.code], rank
        seen[notice.code] += 1
    return tuple(sorted(places, key=places.__getitem__))


def next_steps(
    parameters: Mapping[str, "Parameter"], warnings: Sequence[Notice], method: str, simulated: bool
) -> tuple[str, ...]:
    names_by_remedy: dict[str, list[str]] = {}
    for name, found in parameters.items():
        if found.remedy and found.sd:
            names_by_remedy.setdefault(found.remedy, []).append(name)
    steps = [f"For {', '.join(names)}: {remedy[0].lower()}{remedy[1:]}" for remedy, names in names_by_remedy.items()]
    if simulated:
        return (*steps, "Repeat the test on the car. A dry run only shows that the files and the plan work.")
    if steps:
        return tuple(steps)
    if method == "paper":
        return ("This is the paper's method, for comparison. Sign the default method's result.",)
    if any(notice.code in _GRAVE for notice in warnings):
        return ("The intervals allow for the misfit that was found. Check what the warnings name before you sign.",)
    ready = "Read the warnings, then the result can be signed." if warnings else "The result can be signed."
    return (ready, "`vehicle-id validate` checks it against new logs, and `vehicle-id next` plans a narrower interval.")

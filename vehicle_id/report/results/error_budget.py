"""The error budget and the model behind a result, in words."""

from collections.abc import Iterator, Mapping, Sequence

from vehicle_id.calibration.results.budget import SOURCES, Budget
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.report.blocks import Block, Bullets, Table, Text

_MIN_SHOWN = 0.005
_WORTHWHILE = 0.95


def budget_blocks(budgets: Mapping[str, Budget], assumptions: Sequence[str]) -> Iterator[Block]:
    rows = [
        [label, *(f"{100 * budget.shares[source]:.0f} %" for budget in budgets.values())]
        for source, label in SOURCES.items()
        if max(budget.shares[source] for budget in budgets.values()) >= _MIN_SHOWN
    ]
    totals = ["Standard deviation in all", *(f"{100 * budget.relative_sd:.1f} %" for budget in budgets.values())]
    caption = "Each source's share of the variance, which is the square of the standard deviation."
    yield Table(["Source", *budgets], [*rows, totals], caption)
    yield Bullets("The one measurement that would narrow each most", list(_best_measurements(budgets)))
    yield Text(" ".join(assumptions))


def _best_measurements(budgets: Mapping[str, Budget]) -> Iterator[str]:
    beyond_help = []
    for name, budget in budgets.items():
        if budget.best_measurement and budget.relative_sd_after < _WORTHWHILE * budget.relative_sd:
            change = f"from {100 * budget.relative_sd:.1f} % to {100 * budget.relative_sd_after:.1f} %"
            yield f"{name}: {budget.best_measurement}. That takes its standard deviation {change}."
        else:
            beyond_help.append(name)
    if beyond_help:
        yield f"{', '.join(beyond_help)}: No single measurement of the car would help much."


def model_note(result: Identification) -> str:
    if result.method == "paper":
        return "The model is the paper's linear single-track car."
    kind = "a body that rolls" if result.variant == "rolling" else "a rigid body"
    percent = min(100 * result.variant_probability, 99)
    return f"The model has four wheels and {kind}, which the logs make {percent:.0f} % likely."

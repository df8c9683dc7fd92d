"""The error budget and the model behind a result, in words and bars."""

from collections.abc import Iterator

from vehicle_id.calibration.results.budget import SOURCES
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.report.blocks import Block, Bullets, Table, Text

_LEAST_SHOWN = 0.005


def budget_blocks(result: Identification) -> Iterator[Block]:
    budgets = result.budgets
    rows = [
        [label, *(f"{budget.shares[source]:.0%}" for budget in budgets.values())]
        for source, label in SOURCES.items()
        if max(budget.shares[source] for budget in budgets.values()) >= _LEAST_SHOWN
    ]
    totals = ["Standard deviation in all", *(f"{budget.relative_sd:.1%}" for budget in budgets.values())]
    caption = "Each source's share of the variance, which is the square of the standard deviation."
    yield Table(["Source", *budgets], [*rows, totals], caption)
    yield Bullets("The one measurement that would narrow each most", list(best_measurements(result)))
    yield Text(" ".join(result.assumptions))


def best_measurements(result: Identification) -> Iterator[str]:
    for name, budget in result.budgets.items():
        if budget.best_measurement:
            change = f"from {budget.relative_sd:.1%} to {budget.relative_sd_after:.1%}"
            yield f"{name}: {budget.best_measurement}. That takes its standard deviation {change}."
        else:
            yield f"{name}: no measurement of the car would narrow it by much."


def model_note(result: Identification) -> str:
    if result.method == "paper":
        return "Model: the paper's linear single-track car."
    kind = "a body that rolls" if result.variant == "rolling" else "a rigid body"
    return f"Model: four wheels and {kind}, which the data make {min(result.variant_probability, 0.99):.0%} likely."

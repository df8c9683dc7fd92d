"""The demo's page: a comparison, with the simulated car's true value beside each estimate."""

from collections.abc import Mapping
from dataclasses import replace

from vehicle_id.calibration.results.comparison import Comparison
from vehicle_id.core.provenance import Provenance
from vehicle_id.report.blocks import Block, Chart, Intervals, Page, Rule, Table
from vehicle_id.report.numbers import plus_minus, significant
from vehicle_id.report.results.comparison_page import comparison_page


def demo_page(comparison: Comparison, truth: Mapping[str, float], provenance: Provenance) -> Page:
    page = comparison_page(comparison, provenance)
    cards, *rest = (_with_truth(block, truth) for block in page.blocks)
    return replace(page, blocks=[cards, truth_table(comparison, truth), *rest])


def truth_table(comparison: Comparison, truth: Mapping[str, float]) -> Table:
    rows = [
        [
            f"{parameter} ({found.unit})",
            name,
            plus_minus(found.estimate, found.sd),
            significant(truth[parameter]),
            f"{found.estimate / truth[parameter] - 1:+.1%}",
            "yes" if found.interval_90[0] <= truth[parameter] <= found.interval_90[1] else "no",
        ]
        for parameter in next(iter(comparison.sets.values())).parameters
        for name, result in comparison.sets.items()
        for found in [result.parameters[parameter]]
    ]
    caption = (
        "The truth is the simulated car's, which the identification never sees. One interval in ten should miss it."
    )
    return Table(["Parameter", "Set", "Estimate ± sd", "Truth", "Error", "In the 90 % interval"], rows, caption)


def _with_truth(block: Block, truth: Mapping[str, float]) -> Block:
    """The chart of the intervals gets a line at each true value."""
    if not isinstance(block, Chart) or not all(isinstance(panel.marks[0], Intervals) for panel in block.panels):
        return block
    panels = [
        replace(panel, marks=[*panel.marks, Rule("Truth", "x", truth[panel.marks[0].name])]) for panel in block.panels
    ]
    return replace(block, panels=panels)

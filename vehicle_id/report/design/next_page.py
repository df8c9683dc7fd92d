"""The page that says what to drive next."""

import numpy as np

from vehicle_id.core.provenance import Provenance
from vehicle_id.design.information.advice import MOST_RUNS, Advice
from vehicle_id.report.blocks import Block, Card, Cards, Chart, Line, Page, Panel, Rule, Table, Tone, Warnings
from vehicle_id.report.design.set_page import run_blocks
from vehicle_id.report.numbers import significant

_HEADLINES: dict[str, tuple[str, Tone]] = {
    "met": ("The target is met", "good"),
    "drive": ("Drive this run", "plain"),
    "out_of_reach": ("More driving is not enough", "bad"),
}


def next_page(advice: Advice, vehicle: str, provenance: Provenance) -> Page:
    headline, tone = _HEADLINES[advice.outcome]
    unit = advice.now.unit
    blocks: list[Block] = [
        Cards([Card(f"Target: {advice.target}", headline, advice.message, tone=tone)]),
        Warnings(advice.warnings),
        Table(
            ["What would help", f"With {MOST_RUNS} more runs ({unit})"],
            [[remedy.action, f"± {significant(remedy.half_width)}"] for remedy in advice.remedies],
        ),
        *(run_blocks(advice.design) if advice.design else ()),
    ]
    if advice.outlook:
        curve = Line("Expected", np.arange(len(advice.outlook)), np.array(advice.outlook))
        marks = curve, Rule("Target", "y", advice.target.absolute(advice.now.estimate))
        blocks.append(Chart("Outlook", [Panel("Further runs (1)", f"Half-width ({unit})", marks, log_y=True)]))
    return Page(f"What to drive next: {vehicle}", "Each ± is half of the 90 % interval.", blocks, provenance)

"""The page of a validation."""

from collections.abc import Mapping, Sequence

from vehicle_id.calibration.results.advice import LEADING_WARNINGS
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.calibration.validation.validation import Validation
from vehicle_id.core.provenance import Provenance
from vehicle_id.logs.run import LeftOut
from vehicle_id.report.blocks import Block, Card, Cards, Heading, Page, Table, Text, Tone, Warnings
from vehicle_id.report.results.estimates import estimates_table, further_notes
from vehicle_id.report.results.left_out import left_out_table
from vehicle_id.report.results.run_charts import run_charts

_HEADLINES: dict[str, tuple[str, Tone]] = {
    "agrees": ("The logs agree with the result", "good"),
    "differs": ("The logs differ from the result", "bad"),
    "inconclusive": ("The logs cannot check the result", "caution"),
}


def validation_page(
    found: Validation, vehicle: str, stored: Mapping[str, Estimate], left_out: Sequence[LeftOut], provenance: Provenance
) -> Page:
    headline, tone = _HEADLINES[found.verdict]
    if found.verdict == "agrees" and all(run.part_of_fit for run in found.runs):
        tone = "caution"
    differing = {run.trace: f"This run differs. {run.reason}" for run in found.runs if run.verdict == "differs"}
    blocks: list[Block] = [
        Cards([Card("Verdict", headline, found.reason, found.verdict, tone)]),
        Warnings(found.warnings[:LEADING_WARNINGS]),
        runs_table(found),
        estimates_table(stored, "The stored result. sd is the standard deviation."),
        Heading("Prediction and measurement"),
        Text(
            "The car is as it was stored. Only the sensors' biases, the steering offset, the road's bank and each "
            "run's initial state were fitted. For an unchanged car, at least nine in ten measurements lie in the band."
        ),
        *run_charts([run.trace for run in found.runs], "Prediction", differing),
        Heading("What was left out"),
        left_out_table(left_out),
        further_notes(found.warnings),
    ]
    seconds = sum(run.trace.time[-1] for run in found.runs)
    subtitle = f"A stored result against {seconds:.1f} s of driving."
    return Page(f"Validation: {vehicle}", subtitle, blocks, provenance, found.simulated, signer="")


def runs_table(found: Validation) -> Table:
    rows = [
        [
            run.name,
            f"{run.verdict} (part of the fit)" if run.part_of_fit else run.verdict,
            f"{run.trace.time[-1]:.1f}",
            f"{3.6 * run.trace.speed.mean():.0f}",
            f"{100 * max(run.explained['yaw_rate'], 0):.0f} %",
        ]
        for run in found.runs
    ]
    header = ["Run", "Verdict", "Length (s)", "Speed (km/h)", "Yaw rate explained"]
    return Table(header, rows, "The share explained is 1 − rms error / rms.")

"""The page of `drive`: how it ended, and how the interval narrowed run by run."""

from vehicle_id.design.information.target import Target
from vehicle_id.online.cockpit.views import ENDINGS
from vehicle_id.online.journal import DrivenRun, Journal
from vehicle_id.report.blocks import Block, Bullets, Card, Cards, Chart, Intervals, Page, Panel, Table, Text, Tone

_VERDICT_TONES: dict[str, Tone] = {"identified": "good", "weak": "caution"}


def drive_page(journal: Journal, target: Target) -> Page:
    ending, name = journal.ending, target.parameter
    headline, tone = ENDINGS[ending.outcome]
    blocks: list[Block] = [Cards([Card(f"Target: {target}", headline, ending.message, tone=tone)])]
    if journal.findings:
        cards = [
            Card(parameter, found.in_unit, found.in_percent, found.verdict, _VERDICT_TONES.get(found.verdict, "bad"))
            for parameter, found in journal.findings.parameters.items()
        ]
        blocks += [Cards(cards), Text("The full result, with its warnings, is in result/report.html.")]
    if ending.remedies:
        blocks.append(Bullets("What would help", ending.remedies))
    if fits := {run.name: run.parameters[name] for run in journal.runs if run.parameters}:
        lows, highs = zip(*(fit.interval_90 for fit in fits.values()), strict=True)
        intervals = Intervals("90 % interval", list(fits), [fit.estimate for fit in fits.values()], lows, highs)
        unit = next(iter(fits.values())).unit
        blocks.append(Chart(f"{name} after each run", [Panel(f"{name} ({unit})", "", [intervals])]))
    header = "Run", "Planned speed (km/h)", "How it went", f"{name} after it"
    blocks.append(Table(header, [_row(run, name) for run in journal.runs]))
    subtitle = "Each ± is half of the 90 % interval."
    return Page(f"Drive: {journal.vehicle}", subtitle, blocks, journal.provenance, simulated=journal.simulated)


def _row(run: DrivenRun, parameter: str) -> list[str]:
    speed = f"{3.6 * run.speed_mps:.0f}" if run.speed_mps else ""
    after = str(run.parameters[parameter]) if run.parameters else "" if run.valid else "not used"
    return [run.name, speed, run.reason, after]

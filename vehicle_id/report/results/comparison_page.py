"""The page of a comparison."""

from vehicle_id.calibration.results.comparison import Comparison
from vehicle_id.core.provenance import Provenance
from vehicle_id.models.terms import PARAMETERS, TERMS
from vehicle_id.report.blocks import Bars, Block, Card, Cards, Chart, Intervals, Page, Panel, Table, Text, Warnings
from vehicle_id.report.numbers import plus_minus, significant

_MOST_RUNS = 30


def comparison_page(comparison: Comparison, provenance: Provenance) -> Page:
    names, first = list(comparison.sets), next(iter(comparison.sets.values()))
    free = list(comparison.sd_change[names[0]])
    rates = [
        Panel(f"{p} (1/(%² s))", "", [Bars(p, names, [comparison.information_rate[name][p] for name in names])])
        for p in free
    ]
    blocks: list[Block] = [
        Cards([_best_card(comparison, free[0]), _agreement_card(comparison)]),
        comparison_table(comparison),
        Warnings(comparison.warnings),
        Chart("90 % intervals", [_intervals(comparison, p) for p in free], columns=len(free)),
        _changes(comparison, free),
        Chart(
            "Information per second",
            rates,
            columns=len(free),
            caption="What each second of driving adds to 1 / sd², with the sd in per cent. More is better.",
        ),
        _impact_chart(comparison, free),
        Text("Each set's own report, with its fit and checks, is in the folder sets beside this page."),
    ]
    method = "the paper's method" if first.method == "paper" else "the default method"
    return Page(f"Comparison: {first.vehicle.name}", f"{len(names)} sets of runs, by {method}.", blocks, provenance)


def comparison_table(comparison: Comparison) -> Table:
    """The paper's table, with the verdict and the change in sd of the first free parameter."""
    lead = next(iter(next(iter(comparison.sd_change.values()))))
    header = ["Set", "Duration (s)", *(f"{p} ({TERMS[p].unit})" for p in PARAMETERS), f"sd of {lead}", "Verdict"]
    rows = [
        [
            name,
            f"{comparison.durations[name]:.1f}",
            *(plus_minus(found.estimate, found.sd) for found in result.parameters.values()),
            f"{comparison.sd_change[name][lead]:+.0%}" if place else "baseline",
            result.parameters[lead].verdict,
        ]
        for place, (name, result) in enumerate(comparison.sets.items())
    ]
    return Table(header, rows, "Estimate ± sd.")


def _best_card(comparison: Comparison, parameter: str) -> Card:
    baseline = next(iter(comparison.sets))
    best = min(comparison.sets, key=lambda name: comparison.sd_change[name][parameter])
    found = comparison.sets[best].parameters[parameter]
    detail = f"{plus_minus(found.estimate, found.sd)} {found.unit}"
    if best != baseline:
        detail += f": an sd {-comparison.sd_change[best][parameter]:.0%} below that of {baseline}"
    return Card(f"Narrowest {parameter}", best, detail)


def _agreement_card(comparison: Comparison) -> Card:
    label = "Do the sets agree?"
    if comparison.disagreements:
        on = ", ".join(dict.fromkeys(found.parameter for found in comparison.disagreements))
        return Card(label, "No", f"They differ on {on} by more than their intervals allow.", "disagree", "bad")
    return Card(label, "Yes", "Every difference is within what the intervals allow.", "agree", "good")


def _intervals(comparison: Comparison, parameter: str) -> Panel:
    found = [result.parameters[parameter] for result in comparison.sets.values()]
    lows, highs = zip(*(each.interval_90 for each in found), strict=True)
    mark = Intervals(parameter, list(comparison.sets), [each.estimate for each in found], lows, highs)
    return Panel(f"{parameter} ({TERMS[parameter].unit})", "", [mark])


def _changes(comparison: Comparison, free: list[str]) -> Table:
    header = ["Set", *(f"sd of {p}" for p in free), *(f"{p} per second (1/(%² s))" for p in free)]
    rows = [
        [
            name,
            *(f"{change[p]:+.0%}" for p in free),
            *(significant(comparison.information_rate[name][p], 2) for p in free),
        ]
        for name, change in comparison.sd_change.items()
    ]
    return Table(
        header, rows, f"The change in sd against {next(iter(comparison.sets))}, and the information per second."
    )


def _impact_chart(comparison: Comparison, free: list[str]) -> Chart:
    impacts = {f"{name}: {run}": impact for name, runs in comparison.impact.items() for run, impact in runs.items()}
    ranked = sorted(impacts, key=lambda label: -impacts[label][free[0]])[:_MOST_RUNS]
    panels = [Panel(f"{p} (rad)", "", [Bars(p, ranked, [impacts[label][p] for label in ranked])]) for p in free]
    caption = (
        "The yaw rate that one prior sd of a parameter changes, summed over the run as driven. This is the paper's "
        "measure. It ignores that sensor delay and tyre lag can mimic inertia, so it can rank runs unlike the sd."
    )
    return Chart("Impact of each run", panels, columns=len(free), caption=caption)

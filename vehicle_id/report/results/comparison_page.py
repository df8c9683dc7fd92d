"""The page of a comparison."""

from vehicle_id.calibration.results.advice import LEADING_WARNINGS
from vehicle_id.calibration.results.comparison import Comparison
from vehicle_id.core.provenance import Provenance
from vehicle_id.models.terms import PARAMETERS, TERMS
from vehicle_id.models.vehicle import CONDITIONS
from vehicle_id.report.blocks import Bars, Block, Card, Cards, Chart, Intervals, Page, Panel, Table, Text, Warnings
from vehicle_id.report.numbers import plus_minus, significant, to_precision
from vehicle_id.report.results.estimates import further_notes, interval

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
        Warnings(comparison.warnings[:LEADING_WARNINGS]),
        differences_table(comparison),
        Chart("90 % intervals", [_intervals(comparison, p) for p in free], columns=len(free)),
        _conditions(comparison),
        _changes(comparison, free),
        Chart(
            "Information per second",
            rates,
            columns=len(free),
            caption="What each second of driving adds to 1 / sd², with the sd in per cent. More is better.",
        ),
        _impact_chart(comparison, free),
        further_notes(comparison.warnings),
        Text("Each set's own report, with its fit and checks, is in the folder sets beside this page."),
    ]
    method = "the paper's method" if first.method == "paper" else "the default method"
    subtitle = f"{len(names)} sets of runs, by {method}."
    signer = first.vehicle.conditions.get("engineer", "")
    return Page(f"Comparison: {first.vehicle.name}", subtitle, blocks, provenance, comparison.simulated, signer)


def comparison_table(comparison: Comparison) -> Table:
    """The paper's table, with the verdict and the change in sd of the first free parameter."""
    lead = next(iter(next(iter(comparison.sd_change.values()))))
    mixed = not all(result.simulated for result in comparison.sets.values())
    header = ["Set", "Duration (s)", *(f"{p} ({TERMS[p].unit})" for p in PARAMETERS), f"sd of {lead}", "Verdict"]
    rows = [
        [
            f"{name} (dry run)" if result.simulated and mixed else name,
            f"{comparison.durations[name]:.1f}",
            *(plus_minus(found.estimate, found.sd) for found in result.parameters.values()),
            f"{comparison.sd_change[name][lead]:+.0%}" if place else "baseline",
            result.parameters[lead].verdict,
        ]
        for place, (name, result) in enumerate(comparison.sets.items())
    ]
    return Table(header, rows, "Estimate ± standard deviation (sd).")


def differences_table(comparison: Comparison) -> Table:
    rows = [
        [
            name if not place else "",
            "Understeer" if quantity == "understeer_deg_per_g" else quantity,
            f"{'+' * (found.estimate > 0)}{to_precision(found.estimate, found.sd)} {found.unit}",
            f"{found.percent:+z.1f} %",
            interval(found),
            "clear" if found.clear else "likely" if found.interval_90[0] * found.interval_90[1] > 0 else "none shown",
        ]
        for name, differences in comparison.differences.items()
        for place, (quantity, found) in enumerate(item for item in differences.items() if item[1].sd)
    ]
    header = [f"Against {next(iter(comparison.sets))}", "Quantity", "Difference", "Relative", "90 % interval", "Change"]
    caption = "A change is likely if its interval leaves out zero, and clear if chance can be ruled out."
    return Table(header, rows, caption)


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
    clear = [name for each in comparison.differences.values() for name, found in each.items() if found.clear]
    if names := dict.fromkeys([*(found.parameter for found in comparison.disagreements), *clear]):
        on = ", ".join(names).replace("understeer_deg_per_g", "understeer")
        unexpected = any(notice.code == "sets_disagree" for notice in comparison.warnings)
        return Card(label, "No", f"They clearly differ in {on}.", "differ", "bad" if unexpected else "plain")
    return Card(label, "Yes", "No difference is too large to be chance.", "agree", "good")


def _intervals(comparison: Comparison, parameter: str) -> Panel:
    found = [result.parameters[parameter] for result in comparison.sets.values()]
    lows, highs = zip(*(each.interval_90 for each in found), strict=True)
    mark = Intervals(parameter, list(comparison.sets), [each.estimate for each in found], lows, highs)
    return Panel(f"{parameter} ({TERMS[parameter].unit})", "", [mark])


def _conditions(comparison: Comparison) -> Table:
    cars = {name: result.vehicle for name, result in comparison.sets.items()}
    keys = [key for key in CONDITIONS if any(key in car.conditions for car in cars.values())]
    rows = [
        [name, f"{car.mass:g}", f"{car.l_f:g}", *(car.conditions.get(key, "") for key in keys)]
        for name, car in cars.items()
    ]
    return Table(["Set", "Mass (kg)", "l_f (m)", *map(str.capitalize, keys)], rows, "From each set's vehicle sheet.")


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

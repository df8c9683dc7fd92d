"""The page of a ranking."""

from vehicle_id.core.provenance import Provenance
from vehicle_id.design.information.forecasting.prediction import Prediction
from vehicle_id.design.sensitivity.ranking import COVERED, Ranking, Score
from vehicle_id.report.blocks import (
    Bars,
    Block,
    Bullets,
    Card,
    Cards,
    Chart,
    Heading,
    Line,
    Page,
    Panel,
    Table,
    Text,
    Warnings,
)
from vehicle_id.report.design.prediction import prediction_blocks
from vehicle_id.report.labels import axis_label, in_words, times_seconds, unit_of
from vehicle_id.report.numbers import significant

_MOST_SHOWN = 12
_MOST_COLUMNS = 3


def ranking_page(ranking: Ranking, prediction: Prediction | None, provenance: Provenance) -> Page:
    unit = unit_of(ranking.output, ranking.system.units)
    output = in_words(ranking.output).lower()
    blocks: list[Block] = [
        Cards([_card(ranking, parameter, unit) for parameter in ranking.best]),
        Warnings(ranking.notices),
        Bullets("What to change", _advice(ranking)),
        *prediction_blocks(prediction),
        Text(
            f"A parameter's impact is the spread of the {output} that its uncertainty causes, above the noise floor "
            "and summed over the maneuver. More impact makes it easier to identify."
        ),
        _bars(ranking, "Impact per second", unit, per_second=True),
        _bars(ranking, "Impact in total", times_seconds(unit), per_second=False),
        _table(ranking, times_seconds(unit)),
        Heading("The maneuvers" if len(ranking.scores) <= _MOST_SHOWN else f"The first {_MOST_SHOWN} maneuvers"),
        *(_curves(ranking, score, unit) for score in ranking.scores[:_MOST_SHOWN]),
    ]
    return Page("Maneuver ranking", f"{ranking.system.name}, judged by its {output}.", blocks, provenance)


def _card(ranking: Ranking, parameter: str, unit: str) -> Card:
    score = ranking.best[parameter]
    detail = f"Impact per second: {significant(score.impact_per_second[parameter])} {unit}"
    if parameter in ranking.uncovered:
        return Card(f"Best for {parameter}", score.maneuver.name, detail, "not covered", "bad")
    return Card(f"Best for {parameter}", score.maneuver.name, detail, "covered", "good")


def _advice(ranking: Ranking) -> list[str]:
    lacking = [
        f"In no maneuver does {parameter} cause {COVERED:.0%} of the output's spread. Design one for it."
        for parameter in ranking.uncovered
    ]
    repeated = [
        f"{', '.join(name for name, other in ranking.redundant.items() if other == better)}: redundant. "
        f"{better} has as much impact per second on {', '.join(ranking.best)}."
        for better in dict.fromkeys(ranking.redundant.values())
    ]
    return lacking + repeated


def _bars(ranking: Ranking, title: str, unit: str, per_second: bool) -> Chart:
    names = [score.maneuver.name for score in ranking.scores]
    figures = [score.impact_per_second if per_second else score.impact for score in ranking.scores]
    panels = [
        Panel(f"{parameter} ({unit})", "", [Bars(parameter, names, [own[parameter] for own in figures])])
        for parameter in ranking.of_interest
    ]
    return Chart(title, panels, columns=min(len(panels), _MOST_COLUMNS))


def _table(ranking: Ranking, unit: str) -> Table:
    rows = [
        [score.maneuver.name, significant(score.maneuver.duration), *map(significant, score.impact.values())]
        for score in ranking.scores
    ]
    return Table(["Maneuver", "Duration (s)", *ranking.scores[0].impact], rows, f"Impact of every parameter ({unit})")


def _curves(ranking: Ranking, score: Score, unit: str) -> Chart:
    signal = score.maneuver.signal
    curves = [Line(name, score.time, score.sensitivity[name]) for name in ranking.of_interest]
    noise = [Line("Noise floor", score.time, score.floor, "dashed")] if score.floor.any() else []
    inputs = [
        Panel(
            "Time (s)",
            axis_label(name, ranking.system.units),
            [Line(in_words(name), signal.time - signal.time[0], values, "measured")],
        )
        for name, values in signal.values.items()
    ]
    return Chart(score.maneuver.name, [*inputs, Panel("Time (s)", f"Sensitivity ({unit})", curves + noise)], columns=2)

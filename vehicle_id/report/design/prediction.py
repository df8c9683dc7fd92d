"""The sd that maneuvers are predicted to give, for pages and the terminal alike."""

from collections.abc import Iterator, Mapping

from vehicle_id.design.information.forecasting.prediction import Prediction, Subset
from vehicle_id.models.terms import TERMS
from vehicle_id.report.blocks import Block, Table, Text
from vehicle_id.report.numbers import significant


def prediction_blocks(prediction: Prediction | None) -> Iterator[Block]:
    if prediction:
        yield prediction_table(prediction)
        if prediction.subset:
            yield Text(subset_sentence(prediction.subset))


def prediction_table(prediction: Prediction) -> Table:
    sets: list[tuple[str, Mapping[str, float]]] = [("(before driving)", prediction.before), *prediction.each.items()]
    if len(prediction.each) > 1:
        sets.append(("(all together)", prediction.together))
    header = ["Maneuver", *(f"Predicted sd of {name} ({TERMS[name].unit})" for name in prediction.before)]
    sensors = ", ".join(sensor.replace("_", " ") for sensor in prediction.sensors)
    caption = (
        f"The standard deviation (sd) that `identify` is expected to state, model error included, from: {sensors}."
    )
    return Table(header, [[name, *map(significant, sd.values())] for name, sd in sets], caption)


def subset_sentence(subset: Subset) -> str:
    if not subset.meets_target:
        return f"Not even all of them meet an sd of {subset.target}. Repeat runs, or design better ones."
    if not subset.names:
        return f"The sheet's prior already meets an sd of {subset.target}."
    shortest = "The shortest subset" if subset.proven_shortest else "The shortest subset found"
    return f"{shortest} that meets an sd of {subset.target}: {', '.join(subset.names)} ({subset.duration_s:g} s)."

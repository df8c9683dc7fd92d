"""Results as pandas DataFrames, and as a notebook shows them. pandas is imported only when one is asked for."""

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from vehicle_id.calibration.results.advice import DRY_RUN, by_importance
from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array

if TYPE_CHECKING:
    from pandas import DataFrame

    from vehicle_id.calibration.results.estimates import Estimate, RunTrace

_SUFFIXES = {"yaw_rate": "radps", "lateral_acceleration": "mps2", "side_slip": "rad", "roll_rate": "radps"}

ESTIMATE_COLUMNS = ("name", "estimate", "sd", "low_90", "high_90", "unit", "verdict")


def estimate_rows(estimates: Mapping[str, "Estimate"]) -> list[tuple[object, ...]]:
    """With the `ESTIMATE_COLUMNS`."""
    return [
        (name, found.estimate, found.sd, *found.interval_90, found.unit, getattr(found, "verdict", ""))
        for name, found in estimates.items()
    ]


def estimates_frame(estimates: Mapping[str, "Estimate"]) -> "DataFrame":
    import pandas

    return pandas.DataFrame(estimate_rows(estimates), columns=ESTIMATE_COLUMNS).set_index("name")


def stacked_frames(frames: Mapping[str, "DataFrame"], level: str) -> "DataFrame":
    import pandas

    return pandas.concat(frames, names=[level])


def samples_frame(samples: Mapping[str, Array]) -> "DataFrame":
    import pandas

    index = pandas.MultiIndex.from_product(map(range, samples["J_z"].shape), names=["chain", "draw"])
    return pandas.DataFrame({name: values.ravel() for name, values in samples.items()}, index=index)


def traces_frame(traces: Sequence["RunTrace"], simulated: bool) -> "DataFrame":
    import pandas

    frames = []
    for trace in traces:
        columns = {"run": trace.name, "time_s": trace.time}
        columns |= {"road_wheel_angle_rad": trace.road_wheel_angle, "speed_mps": trace.speed}
        for channel, sensor in trace.sensors.items():
            low, high = sensor.model - sensor.half_band, sensor.model + sensor.half_band
            curves = {"": sensor.measured, "_model": sensor.model, "_low_90": low, "_high_90": high}
            columns |= {f"{channel}{kind}_{_SUFFIXES[channel]}": values for kind, values in curves.items()}
        frames.append(pandas.DataFrame(columns))
    frame = pandas.concat(frames).set_index(["run", "time_s"])
    frame.attrs["simulated"] = simulated
    return frame


def notebook_html(
    title: str, table: "DataFrame | Mapping[str, Mapping[str, str]]", warnings: Sequence[Notice], simulated: bool
) -> str:
    """`table` is a DataFrame, or its rows by name. All text is escaped."""
    import pandas

    frame = pandas.DataFrame(table).T if isinstance(table, Mapping) else table
    lines = [*([DRY_RUN] if simulated else []), title]
    heading = "".join(f"<p><b>{html.escape(line)}</b></p>" for line in lines)
    items = "".join(f"<li>{html.escape(notice.message)}</li>" for notice in by_importance(warnings))
    return f"<div>{heading}{frame.to_html(float_format='{:.5g}'.format)}<ul>{items}</ul></div>"

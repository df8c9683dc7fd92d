"""The model over the measurement, run by run."""

from collections.abc import Iterator, Mapping, Sequence

from vehicle_id.calibration.results.estimates import RunTrace
from vehicle_id.report.blocks import Band, Block, Chart, Line, Mark, Panel, Text
from vehicle_id.report.labels import SENSOR_UNITS, axis_label

_TIME = "Time (s)"
_BAND = "90 % band"
_MAX_RUNS = 12


def run_charts(
    traces: Sequence[RunTrace], model: str = "Model", captions: Mapping[RunTrace, str] | None = None
) -> Iterator[Block]:
    """`model` names the model's curve. Of many runs the longest are shown, and first of all those with a caption."""
    captions = captions or {}
    shown = sorted(traces, key=lambda trace: (trace not in captions, -trace.time[-1]))[:_MAX_RUNS]
    if len(shown) < len(traces):
        yield Text(f"{len(shown)} of the {len(traces)} runs are shown.")
    for trace in traces:
        if trace in shown:
            yield Chart(trace.name, _panels(trace, model), 2, captions.get(trace, ""))


def _panels(trace: RunTrace, model: str) -> list[Panel]:
    time = trace.time
    steering: list[Mark] = [Line("Measured", time, trace.road_wheel_angle, "measured")]
    if trace.steering_command is not None:
        steering.insert(0, Line("Commanded", time, trace.steering_command, "dashed", colour=1))
    panels = [
        Panel(_TIME, "Road-wheel angle (rad)", steering),
        Panel(_TIME, "Speed (m/s)", [Line("Measured", time, trace.speed, "measured")], y_from_zero=True),
    ]
    for channel, sensor in trace.sensors.items():
        both: list[Mark] = [
            Band(_BAND, time, sensor.model - sensor.half_band, sensor.model + sensor.half_band, colour=0),
            Line(model, time, sensor.model, colour=0),
            Line("Measured", time, sensor.measured, "measured"),
        ]
        residual: list[Mark] = [
            Band(_BAND, time, -sensor.half_band, sensor.half_band, colour=0),
            Line("Measured", time, sensor.measured - sensor.model, "measured"),
        ]
        panels += [
            Panel(_TIME, axis_label(channel, SENSOR_UNITS), both),
            Panel(_TIME, f"Residual ({SENSOR_UNITS[channel]})", residual),
        ]
    paths = [
        Line(model, trace.model_path.real, trace.model_path.imag, colour=0),
        Line("Measured", trace.measured_path.real, trace.measured_path.imag, "measured"),
    ]
    return [*panels, Panel("Ahead (m)", "Left (m)", paths, equal_scales=True)]

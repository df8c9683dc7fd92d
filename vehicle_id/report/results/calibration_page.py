"""The page of a calibration."""

from vehicle_id.calibration.equipment.actuator import ActuatorTrace
from vehicle_id.calibration.equipment.calibration import Calibration
from vehicle_id.calibration.equipment.sensors import SensorCalibration
from vehicle_id.core.provenance import Provenance
from vehicle_id.models.sheet_update import UPDATED_SHEET
from vehicle_id.report.blocks import Block, Bullets, Card, Cards, Chart, Line, Page, Panel, Rule, Table, Warnings
from vehicle_id.report.labels import in_words
from vehicle_id.report.numbers import significant, to_precision
from vehicle_id.report.results.estimates import estimates_table, in_track_unit, interval

_HEADLINES = {"omega_s": "Actuator's natural frequency", "d_s": "Damping ratio", "steering_delay": "Delay"}
_MOST_RUNS = 12


def calibration_page(result: Calibration, provenance: Provenance) -> Page:
    cards = [
        Card(
            label,
            f"{to_precision(found.estimate, found.sd)} {'' if found.unit == '1' else found.unit}",
            f"90 % interval: {interval(found)}",
        )
        for name, label in _HEADLINES.items()
        if (found := result.estimates.get(name))
    ]
    use = "only to further dry runs" if result.simulated else "to the other commands"
    blocks: list[Block] = [
        Cards(cards),
        Warnings(result.warnings),
        Bullets("What to do next", [f"Give {UPDATED_SHEET}, beside this page, {use} as --vehicle."]),
        *calibration_tables(result),
        *map(_actuator_chart, result.actuator.traces[:_MOST_RUNS] if result.actuator else ()),
    ]
    if result.sensors:
        blocks.append(Chart("Sensors at rest or driving straight", [_sensor_panel(*s) for s in result.sensors.items()]))
    title = f"Calibration: {result.vehicle.name}"
    return Page(title, "The steering actuator and the sensors.", blocks, provenance, result.simulated)


def calibration_tables(result: Calibration) -> list[Table]:
    rows = [
        [
            in_words(name),
            f"{significant(found.noise_sd, 2)} {found.bias.unit} ({in_track_unit(found.noise_sd, found.bias.unit)})",
            f"{found.seconds:.1f} s of {found.source}",
        ]
        for name, found in result.sensors.items()
    ]
    tables = estimates_table(result.estimates), Table(["Sensor", "Noise (sd)", "From"], rows)
    return [table for table in tables if table.rows]


def _actuator_chart(trace: ActuatorTrace) -> Chart:
    angles = [
        Line("Commanded", trace.time, trace.command, "dashed", colour=1),
        Line("Measured", trace.time, trace.measured, "measured"),
        Line("Model", trace.time, trace.model, colour=0),
    ]
    errors = [
        Line("Measured", trace.time, trace.measured - trace.command, "measured"),
        Line("Model", trace.time, trace.model - trace.command, colour=0),
    ]
    panels = [Panel("Time (s)", "Road-wheel angle (rad)", angles), Panel("Time (s)", "Tracking error (rad)", errors)]
    return Chart(trace.name, panels, columns=2)


def _sensor_panel(name: str, found: SensorCalibration) -> Panel:
    marks = Line("Measured", found.time, found.readings, "measured"), Rule("Bias", "y", found.bias.estimate)
    return Panel("Time (s)", f"{in_words(name)} ({found.bias.unit})", marks)

"""The handling figures as tables, and the frequency response as a chart."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vehicle_id.calibration.handling.figures import FrequencyResponse, Handling, HandlingAtSpeed
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.report.blocks import Band, Block, Chart, Line, Mark, Panel, Rule, Table, Text
from vehicle_id.report.labels import speed_text
from vehicle_id.report.numbers import to_precision
from vehicle_id.report.results.estimates import in_track_unit, interval

_STEADY = {
    "understeer_deg_per_g": "Understeer gradient",
    "characteristic_speed_mps": "Characteristic speed",
    "critical_speed_mps": "Critical speed",
    "roll_gradient_deg_per_g": "Roll gradient",
}
_AT_SPEED = {
    "yaw_gain_per_s": "Yaw gain",
    "yaw_natural_frequency_hz": "Yaw natural frequency",
    "yaw_damping_ratio": "Yaw damping ratio",
    "yaw_rate_response_time_s": "Yaw rate: response time",
    "yaw_rate_peak_time_s": "Yaw rate: peak response time",
    "yaw_rate_overshoot_percent": "Yaw rate: overshoot",
    "yaw_rate_peak_gain_ratio": "Yaw rate: peak over steady gain",
    "yaw_rate_phase_at_1_hz_deg": "Yaw rate: phase at 1 Hz",
    "lateral_acceleration_response_time_s": "Lateral acceleration: response time",
    "lateral_acceleration_peak_time_s": "Lateral acceleration: peak response time",
    "lateral_acceleration_overshoot_percent": "Lateral acceleration: overshoot",
}
_IN_SUMMARY = ("yaw_gain_per_s", "yaw_natural_frequency_hz", "yaw_damping_ratio", "yaw_rate_response_time_s")
_GAINS = {"yaw_rate": "Yaw gain (1/s)", "lateral_acceleration": "Lateral gain (m/s²/rad)"}
_FREQUENCY = "Steering frequency (Hz)"
_MIN_COHERENCE = 0.8


def summary_table(handling: Handling, at_speed: bool = True) -> Table:
    """The figures for every speed and, with `at_speed`, the main ones at the median speed."""
    figures = {_STEADY[name]: found for name, found in handling.steady.items()}
    if at_speed and handling.main:
        where = f"at {3.6 * handling.median_speed:.0f} km/h"
        figures |= {f"{_AT_SPEED[name]} {where}": handling.main.figures[name] for name in _IN_SUMMARY}
    return Table(["Handling", "Estimate", "90 % interval"], [[name, *_cells(found)] for name, found in figures.items()])


def handling_blocks(handling: Handling) -> Iterator[Block]:
    yield summary_table(handling, at_speed=False)
    if not handling.main:
        yield Text(f"At {speed_text(handling.median_speed)} the car may be unstable, so that speed has no figures.")
    speeds = handling.by_speed
    header = ["Figure", *map(_speed_heading, speeds)]
    rows = []
    for name, label in _AT_SPEED.items():
        found = [each.figures.get(name) for each in speeds]
        if units := {each.unit for each in found if each}:
            cells = ["{}\n({})".format(*_rounded(each)) if each else "no peak" for each in found]
            rows.append([label if units == {"1"} else f"{label} ({units.pop()})", *cells])
    caption = (
        "Each figure is the model's, for gentle steering and per road-wheel angle, with its 90 % interval. As in "
        "ISO 7401, times count from half of a steering step, and the response time ends at 90 % of the steady value."
    )
    yield Table(header, rows, caption)
    measured = [each for each in speeds if each.frequency_response["yaw_rate"].measured]
    if shown := handling.main if handling.main in measured or not measured else measured[0]:
        yield _response_chart(shown)


def _speed_heading(at: HandlingAtSpeed) -> str:
    return speed_text(at.speed_mps).replace(" (", "\n(") + ("" if at.driven else "\nnot driven")


def _rounded(found: Estimate) -> tuple[str, str]:
    """The estimate and its interval, with at most three digits."""
    coarse = replace(found, sd=max(found.sd, abs(found.estimate) / 10))
    return to_precision(coarse.estimate, coarse.sd), interval(coarse)


def _cells(found: Estimate) -> tuple[str, str]:
    unit = "" if found.unit == "1" else f" {found.unit}"
    value, ends = _rounded(found)
    value += unit
    if found.unit != "m/s":
        return value, ends
    low, high = (3.6 * end for end in found.interval_90)
    in_kmh = f"{low:.0f} to {high:.0f} km/h" if np.isfinite(high) else f"from {low:.0f} km/h"
    return f"{value} ({in_track_unit(found.estimate, found.unit)})", f"{ends} ({in_kmh})"


def _response_chart(at: HandlingAtSpeed) -> Chart:
    columns = [_response_panels(_GAINS[channel], response) for channel, response in at.frequency_response.items()]
    rows = list(zip(*columns, strict=True))
    caption = "There is too little steering at a steady speed near this one for a measured response."
    if any(response.measured for response in at.frequency_response.values()):
        caption = (
            "The points should lie on the dashed line, which adds the sensors' place and delay to the car. They are "
            f"shown where the coherence is above {_MIN_COHERENCE}, which means that the signal follows the steering."
        )
    else:
        rows.pop()
    panels = [panel for row in rows for panel in row]
    return Chart(f"Frequency response at {speed_text(at.speed_mps)}", panels, len(columns), caption)


def _response_panels(gain_label: str, response: FrequencyResponse) -> list[Panel]:
    hertz, measured = response.frequency_hz, response.measured
    curves = (
        (response.gain, response.gain_interval_90, response.sensor_gain),
        (response.phase_deg, response.phase_interval_90, response.sensor_phase_deg),
    )
    marks: list[list[Mark]] = []
    for model, ends, sensed in curves:
        marks.append([Band("90 % interval", hertz, ends[:, 0], ends[:, 1], 0), Line("Car", hertz, model, colour=0)])
        if sensed is not None:
            marks[-1].append(Line("As the sensors read it", hertz, sensed, "dashed", colour=1))
    marks.append([Rule("", "y", _MIN_COHERENCE)])
    if measured:
        at, good = measured.frequency_hz, measured.coherence > _MIN_COHERENCE
        # A phase is known only to whole turns, so the turn nearest to the model's is shown.
        near = np.interp(
            at, hertz, response.phase_deg if response.sensor_phase_deg is None else response.sensor_phase_deg
        )
        phase = near + (measured.phase_deg - near + 180) % 360 - 180
        points = (at[good], measured.gain[good]), (at[good], phase[good]), (at, measured.coherence)
        for panel, (x, y) in zip(marks, points, strict=True):
            panel.append(Line("Measured", x, y, "points", colour=2))
    name = gain_label.split()[0]
    labels = gain_label, f"{name} phase (deg)", f"{name} coherence (1)"
    return [
        Panel(_FREQUENCY, label, panel, y_from_zero="phase" not in label)
        for label, panel in zip(labels, marks, strict=True)
    ]

"""The page of an identification."""

from collections.abc import Iterator

from vehicle_id.calibration.results.estimates import Identification, RunTrace
from vehicle_id.core.provenance import Provenance
from vehicle_id.models.terms import TERMS
from vehicle_id.report.blocks import (
    Band,
    Block,
    Bullets,
    Cards,
    Chart,
    Heading,
    Line,
    Mark,
    Page,
    Panel,
    Rule,
    Table,
    Text,
    Warnings,
)
from vehicle_id.report.labels import axis_label, in_words
from vehicle_id.report.numbers import significant
from vehicle_id.report.results.error_budget import budget_blocks, model_note
from vehicle_id.report.results.estimates import estimates_table, next_steps, parameter_card, sampling_note
from vehicle_id.report.results.left_out import left_out_table

_UNITS = {"yaw_rate": "rad/s", "lateral_acceleration": "m/s²", "side_slip": "rad", "roll_rate": "rad/s"}
_TIME = "Time (s)"
_MOST_RUNS = 12
_SCATTER_DRAWS = 600


def identification_page(result: Identification, provenance: Provenance) -> Page:
    shown = sorted(result.traces, key=lambda trace: -trace.time[-1])[:_MOST_RUNS]
    blocks: list[Block] = [
        Cards([parameter_card(name, found) for name, found in result.parameters.items()]),
        Warnings(result.warnings),
        Bullets("What to do next", next_steps(result)),
        estimates_table({**result.parameters, **result.derived}),
        Text(
            "K_f and K_r are each axle's slope at zero slip over its static load; C_f and C_r are the same in N/rad. "
            + f"{model_note(result)} {sampling_note(result.posterior)}"
        ),
        *([Heading("Error budget"), *budget_blocks(result)] if result.budgets else []),
        Heading("Measurement and model"),
        *([Text(f"The {len(shown)} longest of {len(result.traces)} runs.")] if len(shown) < len(result.traces) else []),
        *(_run_chart(trace) for trace in result.traces if trace in shown),
        Heading("Prior and posterior"),
        *_posterior_blocks(result),
        Heading("Residual checks"),
        *_residual_blocks(result),
        Heading("What was left out"),
        left_out_table(result.left_out),
    ]
    runs = f"{len(result.traces)} run{'s' if len(result.traces) > 1 else ''}"
    method = "the paper's method" if result.method == "paper" else "the default method"
    return Page(
        f"Identification: {result.vehicle.name}", f"{result.duration:.1f} s in {runs}, by {method}.", blocks, provenance
    )


def _run_chart(trace: RunTrace) -> Chart:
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
            Band("5–95 % band", time, sensor.model - sensor.half_band, sensor.model + sensor.half_band, colour=0),
            Line("Measured", time, sensor.measured, "measured"),
            Line("Model", time, sensor.model, colour=0),
        ]
        residual: list[Mark] = [
            Band("5–95 % band", time, -sensor.half_band, sensor.half_band, colour=0),
            Line("Measured", time, sensor.measured - sensor.model, "measured"),
        ]
        panels += [
            Panel(_TIME, axis_label(channel, _UNITS), both),
            Panel(_TIME, f"Residual ({_UNITS[channel]})", residual),
        ]
    paths = [
        Line("Measured", trace.measured_path.real, trace.measured_path.imag, "measured"),
        Line("Model", trace.model_path.real, trace.model_path.imag, colour=0),
    ]
    return Chart(trace.name, [*panels, Panel("Ahead (m)", "Left (m)", paths, equal_scales=True)], columns=2)


def _posterior_blocks(result: Identification) -> Iterator[Block]:
    labels = {name: f"{name} ({TERMS[name].unit})" for name in result.densities}
    panels = [
        Panel(
            labels[name],
            "Density (peak = 1)",
            [
                *([] if density.prior is None else [Line("Prior", density.values, density.prior, "dashed", colour=1)]),
                Line("Posterior", density.values, density.posterior, colour=0),
            ],
        )
        for name, density in result.densities.items()
    ]
    yield Chart("Each parameter", panels, columns=len(panels))
    draws = {name: result.posterior.samples[name].ravel() for name in labels}
    every = max(1, len(next(iter(draws.values()))) // _SCATTER_DRAWS)
    pairs = [
        Panel(labels[a], labels[b], [Line("Posterior draws", draws[a][::every], draws[b][::every], "points")])
        for a, b in result.correlations
    ]
    if pairs:
        caption = "; ".join(f"{a} and {b}: {value:+.2f}" for (a, b), value in result.correlations.items())
        yield Chart("Each pair", pairs, columns=len(pairs), caption=f"Correlations. {caption}.")
    yield estimates_table(result.terms, "The model's other unknowns. Their uncertainty is in the intervals above.")


def _residual_blocks(result: Identification) -> Iterator[Block]:
    panels = [
        Panel(
            "Lag (s)",
            f"{in_words(channel)} (1)",
            [
                Line("Residual", residuals.lags, residuals.autocorrelation, "dashed", colour=1),
                Line("After the noise model", residuals.lags, residuals.whitened_autocorrelation, colour=0),
                *(Rule("Chance", "y", sign * residuals.chance_level) for sign in (-1, 1)),
            ],
        )
        for channel, residuals in result.residuals.items()
    ]
    sizes = ", ".join(f"{in_words(c).lower()} {significant(r.rms, 2)} {_UNITS[c]}" for c, r in result.residuals.items())
    caption = f"Root mean square of the residuals: {sizes}. After the noise model, only chance should remain."
    yield Chart("Autocorrelation", panels, columns=len(panels), caption=caption)
    rows = [[check.name, f"{check.ratio:.1f}", "passed" if check.passed else "failed"] for check in result.checks]
    yield Table(["Check", "Ratio", "Outcome"], rows, "A ratio near 1 means that noise alone explains the residuals.")

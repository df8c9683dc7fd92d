"""The page of an identification."""

from collections.abc import Iterator

import numpy as np

from vehicle_id.calibration.results.advice import LEADING_WARNINGS
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.core.provenance import Provenance
from vehicle_id.models.single_track import GRAVITY
from vehicle_id.models.terms import TERMS
from vehicle_id.models.vehicle import CONDITIONS
from vehicle_id.report.blocks import (
    Block,
    Bullets,
    Cards,
    Chart,
    Facts,
    Heading,
    Line,
    Page,
    Panel,
    Rule,
    Table,
    Text,
    Warnings,
)
from vehicle_id.report.labels import SENSOR_UNITS, in_words, speed_text
from vehicle_id.report.numbers import significant
from vehicle_id.report.results.error_budget import budget_blocks, model_note
from vehicle_id.report.results.estimates import estimates_table, further_notes, parameter_card, sampling_note
from vehicle_id.report.results.handling import handling_blocks
from vehicle_id.report.results.left_out import left_out_table
from vehicle_id.report.results.run_charts import run_charts

_SCATTER_DRAWS = 600


def identification_page(result: Identification, provenance: Provenance) -> Page:
    doubtful = [name for name, found in result.parameters.items() if found.verdict != "identified" and found.sd]
    caveat = f"The logs leave {', '.join(doubtful)} in doubt, so these figures rest partly on what was assumed."
    blocks: list[Block] = [
        _facts(result),
        Cards([parameter_card(name, found) for name, found in result.parameters.items()]),
        Warnings(result.warnings[:LEADING_WARNINGS]),
        Bullets("What to do next", result.next_steps),
        estimates_table(
            {**result.parameters, **result.derived},
            "sd is the standard deviation. K_f and K_r are each axle's slope at zero slip over its static load, and "
            f"C_f and C_r are the same before that division. {model_note(result)}",
        ),
        further_notes(result.warnings),
        Heading("Handling"),
        *([Text(caveat)] if doubtful else []),
        *handling_blocks(result.handling_figures),
        *([Heading("Error budget"), *budget_blocks(result.budgets, result.assumptions)] if result.budgets else []),
        Heading("Measurement and model"),
        *run_charts(result.traces),
        Heading("Prior and posterior"),
        Text(
            "The prior is what was assumed before the test, and the posterior is what is known after it. "
            + sampling_note(result.posterior)
        ),
        *_posterior_blocks(result),
        Heading("Residual checks"),
        *_residual_blocks(result),
        Heading("What was left out"),
        left_out_table(result.left_out),
    ]
    runs = f"{len(result.traces)} run{'s' if len(result.traces) > 1 else ''}"
    method = "the paper's method" if result.method == "paper" else "the default method"
    title, subtitle = f"Identification: {result.vehicle.name}", f"{result.duration:.1f} s in {runs}, by {method}."
    return Page(title, subtitle, blocks, provenance, result.simulated, result.vehicle.conditions.get("engineer", ""))


def _facts(result: Identification) -> Facts:
    car = result.vehicle
    speed = np.concatenate([trace.speed for trace in result.traces])
    yaw_rate = np.concatenate([trace.sensors["yaw_rate"].model for trace in result.traces])
    low, high = np.quantile(speed, [0.01, 0.99])
    span = f"{low:.1f} to {high:.1f} m/s ({3.6 * low:.0f} to {3.6 * high:.0f} km/h)"
    return Facts(
        {
            "Car": f"{car.mass:g} kg; l_f {car.l_f:g} m, l_r {car.l_r:g} m",
            **{key.capitalize(): car.conditions.get(key, "not given") for key in CONDITIONS},
            "Speed": speed_text(low) if 3.6 * (high - low) < 1 else span,
            "Cornering, up to": "{:.1f} m/s² ({:.2f} g)".format(
                *np.abs(speed * yaw_rate).max() / np.array([1, GRAVITY])
            ),
        }
    )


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
            f"{in_words(channel).replace('acceleration', 'accel.')} (1)",
            [
                Line("Residual", residuals.lags, residuals.autocorrelation, "dashed", colour=1),
                Line("After the noise model", residuals.lags, residuals.whitened_autocorrelation, colour=0),
                *(Rule("Chance", "y", sign * residuals.chance_level) for sign in (-1, 1)),
            ],
        )
        for channel, residuals in result.residuals.items()
    ]
    sizes = ", ".join(
        f"{in_words(c).lower()} {significant(r.rms, 2)} {SENSOR_UNITS[c]}" for c, r in result.residuals.items()
    )
    caption = f"Root mean square of the residuals: {sizes}. After the noise model, only chance should remain."
    yield Chart("Autocorrelation", panels, columns=len(panels), caption=caption)
    rows = [[check.name, f"{check.ratio:.1f}", "passed" if check.passed else "failed"] for check in result.checks]
    yield Table(["Check", "Ratio", "Outcome"], rows, "A ratio near 1 means that noise alone explains the residuals.")

"""Estimates and verdicts in words, for pages and the terminal alike."""

import math
from collections.abc import Mapping, Sequence

from vehicle_id.calibration.results.advice import LEADING_WARNINGS
from vehicle_id.calibration.results.estimates import Estimate, Parameter, Posterior
from vehicle_id.core.errors import Notice
from vehicle_id.report.blocks import Bullets, Card, Table, Tone
from vehicle_id.report.labels import TRACK_UNITS
from vehicle_id.report.numbers import plus_minus, significant, to_precision

MEANINGS = {"J_z": "Yaw inertia", "K_f": "Front cornering stiffness", "K_r": "Rear cornering stiffness"}
_TONES: dict[str, Tone] = {"identified": "good", "weak": "caution", "unidentified": "bad"}


def interval(found: Estimate) -> str:
    low, high = (to_precision(end, found.sd) for end in found.interval_90)
    return f"{low} to {high}" if math.isfinite(found.interval_90[1]) else f"{low} or more"


def in_track_unit(value: float, unit: str) -> str:
    """In degrees, km/h or g. Empty if the SI `unit` has no such counterpart."""
    name, factor = TRACK_UNITS.get(unit, ("", 0.0))
    return f"{significant(value * factor)} {name}" if name else ""


def estimates_table(estimates: Mapping[str, Estimate], caption: str = "") -> Table:
    header = ["Quantity", "Estimate ± sd", "90 % interval", "Unit", "Verdict", "Same as"]
    rows = [
        [
            name,
            plus_minus(found.estimate, found.sd),
            interval(found),
            found.unit,
            getattr(found, "verdict", ""),
            _same_as(name, found),
        ]
        for name, found in estimates.items()
    ]
    used = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return Table([header[place] for place in used], [[row[place] for place in used] for row in rows], caption)


def _same_as(name: str, found: Estimate) -> str:
    if name.endswith("_frequency") or name == "omega_s":
        return f"{significant(found.estimate / math.tau)} Hz"
    return in_track_unit(found.estimate, found.unit)


def parameter_card(name: str, found: Parameter) -> Card:
    """A value that the logs do not identify is shown as a range, so that it is not copied as a finding."""
    value, detail = to_precision(found.estimate, found.sd), f"90 % interval: {interval(found)}. {found.reason}"
    if found.verdict == "unidentified" and found.sd:
        value, detail = interval(found), f"This is the 90 % interval. {found.reason}"
    return Card(f"{MEANINGS[name]} {name}", f"{value} {found.unit}", detail, found.verdict, _TONES[found.verdict])


def further_notes(warnings: Sequence[Notice]) -> Bullets:
    """The warnings that a page does not lead with."""
    return Bullets("Further notes", [notice.message for notice in warnings[LEADING_WARNINGS:]])


def sampling_note(posterior: Posterior) -> str:
    figures = posterior.diagnostics
    if posterior.kind == "laplace":
        return "Posterior: Laplace approximation" + (", which fails its check." if posterior.warnings else ", checked.")
    return (
        f"Posterior: MCMC with {figures['walkers']:.0f} walkers for {figures['steps']:.0f} steps, autocorrelation time "
        f"{figures['autocorrelation_time']:.1f} steps, effective sample size {figures['effective_samples']:.0f}."
    )

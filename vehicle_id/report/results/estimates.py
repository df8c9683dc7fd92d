"""Estimates and verdicts in words, for pages and the terminal alike."""

from collections.abc import Mapping

from vehicle_id.calibration.results.estimates import Estimate, Identification, Parameter, Posterior
from vehicle_id.report.blocks import Card, Table, Tone
from vehicle_id.report.numbers import plus_minus, to_precision

MEANINGS = {"J_z": "Yaw inertia", "K_f": "Front cornering stiffness", "K_r": "Rear cornering stiffness"}
_TONES: dict[str, Tone] = {"identified": "good", "weak": "caution", "unidentified": "bad"}


def interval(found: Estimate) -> str:
    return " to ".join(to_precision(end, found.sd) for end in found.interval_90)


def estimates_table(estimates: Mapping[str, Estimate], caption: str = "") -> Table:
    judged = any(isinstance(found, Parameter) for found in estimates.values())
    rows = [
        [name, plus_minus(found.estimate, found.sd), interval(found), found.unit, getattr(found, "verdict", "")]
        for name, found in estimates.items()
    ]
    header = ["Quantity", "Estimate ± sd", "90 % interval", "Unit", "Verdict"]
    return Table(header if judged else header[:-1], rows if judged else [row[:-1] for row in rows], caption)


def parameter_card(name: str, found: Parameter) -> Card:
    value = f"{to_precision(found.estimate, found.sd)} {found.unit}"
    detail = f"90 % interval: {interval(found)}. {found.reason}"
    return Card(f"{MEANINGS[name]} {name}", value, detail, found.verdict, _TONES[found.verdict])


def next_steps(result: Identification) -> list[str]:
    names_by_remedy: dict[str, list[str]] = {}
    for name, found in result.parameters.items():
        if found.remedy and found.sd:
            names_by_remedy.setdefault(found.remedy, []).append(name)
    steps = [f"For {', '.join(names)}: {remedy[0].lower()}{remedy[1:]}" for remedy, names in names_by_remedy.items()]
    if result.method == "paper":
        return steps or ["This is the paper's method, for comparison. Sign the default method's result."]
    return steps or ["No more driving is needed. For a narrower interval, `vehicle-id next` designs the best run."]


def sampling_note(posterior: Posterior) -> str:
    figures = posterior.diagnostics
    if posterior.kind == "laplace":
        return "Posterior: Laplace approximation" + (", which fails its check." if posterior.warnings else ", checked.")
    return (
        f"Posterior: MCMC with {figures['walkers']:.0f} walkers for {figures['steps']:.0f} steps, autocorrelation time "
        f"{figures['autocorrelation_time']:.1f} steps, effective sample size {figures['effective_samples']:.0f}."
    )

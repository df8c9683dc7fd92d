"""What to drive next, to bring a parameter's 90 % interval within a target."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.core.errors import Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import Array
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.forecast import Forecast, possible_cars
from vehicle_id.design.information.set_design import SetDesign, design_set
from vehicle_id.design.information.target import Target
from vehicle_id.design.information.triangle_wave import triangle_wave
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.terms import NOISE_PERIOD, TERMS, USUAL_NOISE

HALF_WIDTH_IN_SD = 1.645
MOST_RUNS = 60
"""About an hour on a track, with the turns between runs."""

_CARS = 8
_EFFORT = 0.25
_FREQUENCIES = (0.25, 0.6, 1.2)
_MEASURED_TO = 0.03
_MOST_REMEDIES = 3
_MEASUREMENTS = {
    "mass": "Weigh the car as tested",
    "l_f": "Weigh each axle, to place the centre of gravity",
    "steering_ratio": "Measure the steering ratio",
}


@dataclass(frozen=True)
class Remedy:
    action: str
    half_width: float
    """What it and `MOST_RUNS` more runs would give."""


@dataclass(frozen=True, eq=False)
class Advice:
    """The result of `next`. Programs may rely on `outcome`, `message`, `runs_needed` and `warnings`."""

    outcome: Literal["met", "drive", "out_of_reach"]
    message: str
    target: Target
    now: Estimate
    runs_needed: int | None = None
    design: SetDesign | None = None
    outlook: tuple[float, ...] = ()
    """The half-width now, and after each further run."""
    remedies: tuple[Remedy, ...] = ()
    warnings: tuple[Notice, ...] = ()


def advise(
    found: Belief,
    now: Estimate,
    target: Target,
    periods: Mapping[str, float] | None,
    envelope: Envelope,
    seed: int,
    progress: Progress,
) -> Advice:
    """`periods` are those of the sensors that the next runs will log; None for the same as before."""
    name, wanted = target.parameter, target.absolute(now.estimate)
    half_width = (now.interval_90[1] - now.interval_90[0]) / 2

    def stated(size: float) -> str:
        return f"± {size:.3g} {now.unit} ({size / now.estimate:.1%})"

    if half_width <= wanted:
        return Advice("met", f"{target} is met: the 90 % interval is {stated(half_width)}.", target, now, 0)

    belief = found.for_new_runs(periods)
    design = design_set(belief, envelope, [name], seed, progress, _EFFORT)
    duration = envelope.table.set.duration
    speeds = np.unique(np.linspace(*envelope.speeds, 3)).tolist()
    library = [run.profile for run in design.runs] + [
        envelope.shrunk(triangle_wave(f, f, min(duration, envelope.longest_run(v)), v, envelope.steering_limits(v)))
        for v in speeds
        for f in _FREQUENCIES
    ]
    with one_blas_thread():
        outlook = (half_width, *_outlook(belief, library, name, seed))
        if outlook[-1] > wanted:
            remedies = sorted(_remedies(found, belief, library, name, seed), key=lambda remedy: remedy.half_width)
            helpful = tuple(r for r in remedies if r.half_width < 0.9 * outlook[-1])[:_MOST_REMEDIES]
            message = f"More driving cannot meet {target}: {MOST_RUNS} more runs would give {stated(outlook[-1])}. "
            if helpful:
                enough = "" if helpful[0].half_width <= wanted else ", which helps most but is not enough"
                message += f"{helpful[0].action}: with those runs that gives {stated(helpful[0].half_width)}{enough}."
            else:
                message += "No one sensor or measurement helps much; use quieter sensors or wider limits."
            return Advice("out_of_reach", message, target, now, None, None, outlook, helpful)

    needed = next(runs for runs, size in enumerate(outlook) if size <= wanted)
    after = HALF_WIDTH_IN_SD * design.sd[name]
    needed = 1 if after <= wanted else max(needed, 2)
    run = design.runs[0]
    message = (
        f"Drive {run.profile.duration:g} s at {run.speed:g} m/s. That should take {name} from {stated(half_width)} to "
        f"{stated(after)}, "
        + ("which meets the target." if needed == 1 else f"and about {needed} runs should meet {target}.")
    )
    return Advice("drive", message, target, now, needed, design, outlook, (), _caveats(found, target, now))


def _outlook(belief: Belief, library: list[Profile], name: str, seed: int, known: "Array | float" = 0.0) -> list[float]:
    """The half-width after each further run, taking the most helpful of `library` every time."""
    forecast = Forecast(belief, possible_cars(belief, _CARS, seed), step=0.02)
    gains = [forecast.information(profile) for profile in library]
    total, sizes = known, []
    for _ in range(MOST_RUNS):
        total = min((total + gain for gain in gains), key=lambda information: forecast.sd(information)[name])
        sizes.append(HALF_WIDTH_IN_SD * forecast.sd(total)[name])
    return sizes


def _remedies(found: Belief, belief: Belief, library: list[Profile], name: str, seed: int) -> Iterator[Remedy]:
    for sensor in USUAL_NOISE:
        if sensor not in belief.periods:
            richer = found.for_new_runs({**belief.periods, sensor: NOISE_PERIOD})
            yield Remedy(f"Log {sensor.replace('_', ' ')}", _outlook(richer, library, name, seed)[-1])

    forecast = Forecast(belief, possible_cars(belief, _CARS, seed), step=0.02)
    driven = np.mean([forecast.information(profile) for profile in library], axis=0) * MOST_RUNS
    unknowns = belief.unknowns
    rows = dict(zip(unknowns.names, unknowns.mixing / _MEASURED_TO, strict=True))
    others = [term for term in rows if term not in unknowns.parameters]
    for term in sorted(others, key=lambda t: forecast.sd(driven + np.outer(rows[t], rows[t]))[name])[:_MOST_REMEDIES]:
        action = _MEASUREMENTS.get(term, f"Measure {term} ({TERMS[term].meaning})")
        yield Remedy(
            f"{action}, and fix it in the sheet",
            _outlook(belief, library, name, seed, np.outer(rows[term], rows[term]))[-1],
        )


def _caveats(found: Belief, target: Target, now: Estimate) -> tuple[Notice, ...]:
    error = found.unknowns.model_error.get(target.parameter, 0.0)
    if HALF_WIDTH_IN_SD * error * now.estimate < target.absolute(now.estimate):
        return ()
    text = (
        f"The model error of the runs so far alone gives {target.parameter} ± {HALF_WIDTH_IN_SD * error:.1%}. "
        "The forecast holds only if the model describes the new runs better; identify those on their own too."
    )
    return (Notice("model_error", text),)

"""What to drive next, to bring a parameter's 90 % interval within a target."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.core.errors import Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.core.types import Array
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.forecasting.forecast import Forecast
from vehicle_id.design.information.forecasting.remedies import measurement_informations, with_each_further_sensor
from vehicle_id.design.information.search.selection import candidate_speeds
from vehicle_id.design.information.search.waveforms import waves
from vehicle_id.design.information.set_design import SetDesign, design_set, forecast_for
from vehicle_id.design.information.target import Target
from vehicle_id.maneuvers.profile import Profile

HALF_WIDTH_IN_SD = 1.645
MOST_RUNS = 60
"""About an hour on a track, with the turns between runs."""

_CARS = 6
_EFFORT = 0.33
_MOST_REMEDIES = 3
_UNUSUAL = 1.5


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
    simulated: bool = False
    """Whether the result comes from dry runs."""


def advise(
    found: Belief,
    now: Estimate,
    target: Target,
    periods: Mapping[str, float] | None,
    envelope: Envelope,
    seed: int,
    progress: Progress,
) -> Advice:
    """Say whether the target is met, and design the next run if that helps. No file is read or written.

    Args:
        found: What is known about the car.
        now: The present estimate of the target's parameter.
        target: Half of the wanted 90 % interval.
        periods: Seconds between the readings of each sensor that the next runs will log; None for the same as before.
        envelope: The limits and the lane, from a spec for one run (`SetSpec.one_run`), by wire or by hand.
        seed: Fixes the search.
        progress: Is told how far the search has come.
    """
    name, wanted = target.parameter, target.absolute(now.estimate)
    half_width = (now.interval_90[1] - now.interval_90[0]) / 2

    def stated(size: float) -> str:
        return f"± {float(f'{size:.3g}'):g} {now.unit} ({size / now.estimate:.1%})"

    if half_width <= wanted:
        return Advice("met", f"{target} is met: the 90 % interval is {stated(half_width)}.", target, now, 0)

    belief = found.for_new_runs(periods)
    design = design_set(belief, envelope, [name], seed, progress, _EFFORT)
    run, after = design.runs[0], HALF_WIDTH_IN_SD * design.sd[name]
    with one_blas_thread():
        library = [run.profile, *_other_runs(envelope)]
        forecast = forecast_for(library, belief, envelope, _CARS, seed)
        gains = [forecast.information(profile) for profile in library]
        # The design's own forecast rests on more cars, so the outlook is scaled to agree with it.
        scale = after / forecast.sd(gains[0])[name]
        totals = _best_sequence(forecast, gains, name, gains[0])
        outlook = (half_width, *(scale * forecast.sd(total)[name] for total in totals))
        if outlook[-1] > wanted:
            remedies = _remedies(forecast, totals[-1], library, envelope, name, seed)
            ranked = sorted((Remedy(action, scale * sd) for action, sd in remedies), key=lambda each: each.half_width)
            helpful = tuple(each for each in ranked if each.half_width < 0.97 * outlook[-1])[:_MOST_REMEDIES]
            message = f"More driving cannot meet {target}: {MOST_RUNS} more runs would give {stated(outlook[-1])}. "
            if helpful:
                enough = "" if helpful[0].half_width <= wanted else ", which helps most but is not enough"
                message += f"{helpful[0].action}: with those runs that gives {stated(helpful[0].half_width)}{enough}."
            else:
                message += "No one sensor or measurement helps much."
            floor = HALF_WIDTH_IN_SD * forecast.model_error.get(name, 0.0) * now.estimate
            message += f" The model's own error alone is {stated(floor)}." if floor > wanted else ""
            return Advice(
                "out_of_reach", message, target, now, None, None, outlook, helpful, _caveats(found, target, now)
            )

    needed = next(runs for runs, size in enumerate(outlook) if size <= wanted)
    message = (
        f"Drive {run.profile.duration:g} s at {run.speed:g} m/s. That should take {name} from {stated(half_width)} to "
        f"{stated(after)}, "
        + ("which meets the target." if needed == 1 else f"and about {needed} runs should meet {target}.")
    )
    return Advice("drive", message, target, now, needed, design, outlook, (), _caveats(found, target, now))


def _other_runs(envelope: Envelope) -> Iterator[Profile]:
    """A slow, a medium and a quick wave at the lowest, a middle and the highest speed, which stand for later runs."""
    speeds = candidate_speeds(envelope)
    for speed in sorted({speeds[0], speeds[len(speeds) // 2], speeds[-1]}):
        options = list(waves(min(envelope.table.set.duration, envelope.longest_run(speed)), speed, envelope.by_hand))
        for place in sorted({len(options) // 4, len(options) // 2, len(options) - 1}):
            yield envelope.fitted(options[place], rough=True)


def _best_sequence(forecast: Forecast, gains: Sequence[Array], name: str, first: Array) -> list[Array]:
    """The information after each of `MOST_RUNS` runs, taking the one of `gains` that looks most helpful every time."""
    totals = [first]
    while len(totals) < MOST_RUNS:
        slopes = forecast.spread_slopes(totals[-1], [name])
        totals.append(totals[-1] + min(gains, key=lambda gain: float((slopes * gain).sum())))
    return totals


def _remedies(
    forecast: Forecast, driven: Array, library: Sequence[Profile], envelope: Envelope, name: str, seed: int
) -> Iterator[tuple[str, float]]:
    """Each action, and the sd that it leaves together with `MOST_RUNS` more runs, which alone give `driven`."""
    for action, richer in with_each_further_sensor(forecast.belief):
        own = forecast_for(library, richer, envelope, _CARS, seed)
        gains = [own.information(profile) for profile in library]
        yield action, own.sd(_best_sequence(own, gains, name, gains[0])[-1])[name]
    for action, measured in measurement_informations(forecast.belief):
        yield action, forecast.sd(driven + measured)[name]


def _caveats(found: Belief, target: Target, now: Estimate) -> tuple[Notice, ...]:
    error = found.unknowns.model_error.get(target.parameter, 0.0)
    usual = found.usual_error(target.parameter)
    if error < _UNUSUAL * usual or HALF_WIDTH_IN_SD * error * now.estimate < target.absolute(now.estimate):
        return ()
    text = (
        f"The runs so far left {target.parameter} a model error of ± {HALF_WIDTH_IN_SD * error:.1%}, where "
        f"± {HALF_WIDTH_IN_SD * usual:.1%} is usual, and the forecast keeps it. The model may describe gentle "
        "runs better: drive those of `vehicle-id design`, and identify them on their own."
    )
    return (Notice("model_error", text),)

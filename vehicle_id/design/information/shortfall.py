"""Why a design will not identify its parameter: the limit that binds, and what each change would gain."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, get_args

from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.estimates import Verdict
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.progress import Progress
from vehicle_id.core.threads import one_blas_thread
from vehicle_id.design.information.envelope import Envelope
from vehicle_id.design.information.forecasting.remedies import measurement_informations, with_each_further_sensor
from vehicle_id.design.information.forecasting.verdicts import expected_verdicts
from vehicle_id.design.information.search.best_set import search_forecast
from vehicle_id.design.information.search.selection import best_wave_sets
from vehicle_id.design.information.set_design import SetDesign, forecast_for
from vehicle_id.design.information.spec import SetTable
from vehicle_id.maneuvers.profile import Profile

LIMITS_IN_WORDS = {
    "amplitude": "steering angle",
    "rate": "steering rate",
    "lateral_acceleration": "lateral acceleration",
    "lateral_jerk": "lateral jerk",
    "width": "lane's width",
}
Kind = Literal["limit", "sensor", "repetition", "measurement"]
_CARS = 16
_WORTH_TELLING = 0.97
# The model holds in gentle cornering only, so more than this many m/s² is never suggested.
_HARDEST_CORNERING = 4.0
_TASK = "Finding what would help"


@dataclass(frozen=True)
class Gain:
    kind: Kind
    action: str
    relative_sd: float
    verdict: Verdict
    limit: str = ""
    """The limit that it relaxes, in words."""

    def __str__(self) -> str:
        return f"{self.action}: that gives {self.relative_sd:.1%} ({self.verdict})"


@dataclass(frozen=True)
class Shortfall:
    parameter: str
    verdict: Verdict
    relative_sd: float
    binding_limit: str
    """The one that gains most when relaxed. If none gains much, one that the runs reach."""
    gains: tuple[Gain, ...]
    """The largest first."""

    def notice(self) -> Notice:
        text = f"The result will be {'weak' if self.verdict == 'weak' else 'worse than weak (unidentified)'}: these "
        text += f"runs leave {self.parameter} a standard deviation of {self.relative_sd:.1%}. "
        text += f"The limit that binds is the {self.binding_limit}."
        best = [next((gain for gain in self.gains if gain.kind == kind), None) for kind in get_args(Kind)]
        return Notice("weak_design", " ".join([text, *(f"{gain}." for gain in best if gain)]))


def find_shortfall(
    design: SetDesign, belief: Belief, envelope: Envelope, seed: int, progress: Progress
) -> Shortfall | None:
    """For the first of the design's parameters that will not be identified; None if all will be."""
    name = next((name for name in design.parameters if design.verdicts[name] != "identified"), None)
    if name is None:
        return None

    def gain(kind: Kind, action: str, ratio: float, limit: str = "", after: Belief = belief) -> Gain:
        sd = ratio * design.sd[name]
        return Gain(
            kind, action, sd / design.expected[name], expected_verdicts(after, {name: sd}, design.expected)[name], limit
        )

    def sd_of(profiles: list[Profile], within: Envelope, known: Belief = belief) -> float:
        forecast = forecast_for(profiles, known, within, _CARS, seed)
        return forecast.sd(sum(map(forecast.information, profiles)))[name]

    def best_sd(within: Envelope) -> float:
        """Of plain waves. A full search gains about the same share with and without the change."""
        return sd_of(list(map(within.fitted, best_wave_sets(spectral, within, design.parameters)[0])), within)

    with one_blas_thread():
        spectral, runs = search_forecast(belief, envelope, seed), [run.profile for run in design.runs]
        gains, relaxations, plain = [], list(_relaxations(design, envelope)), best_sd(envelope)
        for done, (limit, action, within) in enumerate(relaxations):
            progress(_TASK, done, len(relaxations))
            gains.append(gain("limit", action, best_sd(within) / plain, limit))
        forecast = forecast_for(runs, belief, envelope, _CARS, seed)
        information = sum(map(forecast.information, runs))
        now = forecast.sd(information)[name]
        gains.append(gain("repetition", "Drive each run four times", forecast.sd(4 * information)[name] / now))
        for action, richer in with_each_further_sensor(belief):
            gains.append(gain("sensor", action, sd_of(runs, envelope, richer) / now, after=richer))
        for action, measured in measurement_informations(forecast.belief):
            gains.append(gain("measurement", action, forecast.sd(information + measured)[name] / now))
    progress(_TASK, 1, 1)
    relative = design.sd[name] / design.expected[name]
    helpful = sorted(
        (each for each in gains if each.relative_sd < _WORTH_TELLING * relative), key=lambda g: g.relative_sd
    )
    binding = next(each.limit for each in (*helpful, *gains) if each.limit)
    return Shortfall(name, design.verdicts[name], relative, binding, tuple(helpful))


def unused_time(design: SetDesign, envelope: Envelope) -> Iterator[Notice]:
    """A warning if the track cuts the runs short."""
    wanted = envelope.table.set.duration
    if design.duration < 0.95 * wanted:
        run = design.runs[0]
        seconds = envelope.lane.longest_runs(run.speed)
        key = min(seconds, key=lambda name: seconds[name])
        why = "the car could drift out of the lane" if key == "track.width" else "the track ends"
        text = f"The runs take {design.duration:g} s of the {wanted:g} s in set.duration, because {why} ({key}) after "
        yield Notice("time_unused", f"{text}{seconds[key]:g} s at {run.speed:g} m/s. Raise set.runs to use the rest.")


def _relaxations(design: SetDesign, envelope: Envelope) -> Iterator[tuple[str, str, Envelope]]:
    """The limit and its change in words, and the envelope after it."""
    table, reached = envelope.table, {name for run in design.runs for name in run.limits_reached}
    # An interface limits its rate and the jerk for the same reason, and either takes over from the other.
    if quick := [LIMITS_IN_WORDS[name] for name in ("rate", "lateral_jerk") if name in reached]:
        limit = " and ".join(quick)
        action = "steering rate" if envelope.jerk_limit == float("inf") else "steering rate and lateral jerk"
        yield limit, f"Allow twice the {action}", envelope.relaxed({"rate": 2, "lateral_jerk": 2})
    if "amplitude" in reached:
        yield LIMITS_IN_WORDS["amplitude"], "Allow twice the steering angle", envelope.relaxed({"amplitude": 2})
    if "lateral_acceleration" in reached and (factor := min(2, _HARDEST_CORNERING / envelope.acceleration_limit)) > 1:
        action = f"Allow a lateral acceleration of {factor * envelope.acceleration_limit:.2g} m/s²"
        yield LIMITS_IN_WORDS["lateral_acceleration"], action, envelope.relaxed({"lateral_acceleration": factor})
    for key, limit in (("width", "lane's width"), ("length", "track's length"), ("total_length", "track's length")):
        if metres := getattr(table.track, key):
            wider = table.model_copy(update={"track": table.track.model_copy(update={key: 2 * metres})})
            yield limit, f"Raise track.{key} to {2 * metres:g} m", envelope.relaxed({}, wider)
    usual = SetTable().speeds
    speeds = min(table.set.speeds[0], usual[0]), max(table.set.speeds[1], usual[1])
    if speeds != table.set.speeds:
        with suppress(InputError):  # The driver file or the track may not allow them.
            broader = envelope.relaxed(
                {}, table.model_copy(update={"set": table.set.model_copy(update={"speed": speeds})})
            )
            yield "range of speeds", "Allow speeds from {:g} to {:g} m/s".format(*broader.speeds), broader

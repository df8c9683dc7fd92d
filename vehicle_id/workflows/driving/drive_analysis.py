"""The fitting and planning of `drive`. They are those of `identify` and `next`, kept warm in a process of their own."""

import shutil
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.estimates import Identification
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import output_folder
from vehicle_id.core.progress import silent
from vehicle_id.core.toml_file import read_toml
from vehicle_id.design.information.advice import HALF_WIDTH_IN_SD, Advice, advise
from vehicle_id.design.information.envelope import Envelope, speed_of
from vehicle_id.design.information.search.waveforms import waves
from vehicle_id.design.information.sensors import sensor_periods
from vehicle_id.design.information.set_design import design_set
from vehicle_id.design.information.spec import SetSpec
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.vehicle import load_vehicle
from vehicle_id.online.analysis import AnalysisSettings
from vehicle_id.online.processes.worker import serve
from vehicle_id.online.steps import Ending, Findings, Interval, Proposal
from vehicle_id.online.trend import Trend
from vehicle_id.workflows.identifying.identify import identify_vehicle

# The check run. Nearly all cars that the sheet allows stay below this lateral acceleration, and most far below.
_CHECK_ACCELERATION, _CHECK_SPEED, _CHECK_DURATION = 2.5, 12.0, 8.0
_SLOW_WAVES = 3
_LARGEST_RATIO_ERROR = 1.2
_EFFORT = 0.33


class LocalAnalysis:
    def __init__(self, settings: AnalysisSettings) -> None:
        self._settings, self._driver = settings, load_driver(settings.driver, settings.dbc)
        spec = SetSpec.of(read_toml(settings.spec) if settings.spec else {}, settings.spec)
        if spec.table.by_hand and not settings.by_hand:
            raise InputError("this spec is for runs by hand", "Add --by-hand, or remove it", settings.spec, "by_hand")
        self._spec = spec.one_run().by_hand(settings.by_hand)
        belief = Belief.before_driving(load_vehicle(settings.vehicle), sensor_periods(self._driver))
        self._first_envelope = Envelope(self._spec, belief, self._driver, settings.seed)
        self._result: Identification | None = None

    def check_run(self) -> Proposal:
        envelope = self._first_envelope
        gentle = envelope.relaxed({"lateral_acceleration": min(_CHECK_ACCELERATION / envelope.acceleration_limit, 1)})
        speed = float(np.clip(_CHECK_SPEED, *envelope.speeds))
        duration = min(_CHECK_DURATION, envelope.longest_run(speed))
        smooth = [gentle.fitted(wave) for wave in islice(waves(duration, speed, by_hand=True), _SLOW_WAVES)]
        clearest = max(reversed(smooth), key=lambda wave: round(gentle.peak_acceleration(wave), 1))
        profile = replace(gentle.proven(clearest), name="check")
        return _proposal(profile, "A gentle run that checks signs, ratio and sensors.", envelope)

    def fit(self) -> Findings:
        """Each fit holds all that the last one did, so it replaces that one and moves nothing aside."""
        settings, draft = self._settings, self._settings.folder / ".result"
        shutil.rmtree(draft, ignore_errors=True)
        try:
            result = identify_vehicle(
                [settings.folder / "logs"],
                settings.vehicle,
                draft,
                seed=settings.seed,
                driver=settings.driver,
                dbc=settings.dbc,
            )
            for file in sorted(draft.iterdir(), key=lambda file: file.name == "result.json"):
                file.replace(output_folder(settings.folder / "result") / file.name)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        self._result = result
        found = {n: Interval(p.estimate, p.sd, p.interval_90, p.unit, p.verdict) for n, p in result.parameters.items()}
        warnings = (w for w in result.warnings if not (settings.by_hand and "steering_command is not" in w.message))
        return Findings(found, (*_ratio_doubts(result), *warnings), _equipment(result))

    def plan(self, variation: int, trend: Trend) -> Proposal | Ending:
        if self._result is None:  # This process has replaced one that died after its fit.
            self.fit()
        assert self._result
        target, seed, belief = self._settings.target, self._settings.seed + variation, self._result.belief
        now, envelope = self._result.parameters[target.parameter], Envelope(self._spec, belief, self._driver, seed)
        # Only for a target that is out of reach does the advice name what would help.
        stalled = trend == "stalled"
        advice = advise(belief, now, replace(target, size=0.0) if stalled else target, None, envelope, seed, silent)
        if advice.design:
            profile = replace(advice.design.runs[0].profile, name="run")
            return _proposal(profile, _purpose(advice), envelope, advice.design.warnings)
        if advice.outcome == "met":
            text = f"The interval is narrow enough, but {target.parameter} is {now.verdict}. {now.reason} {now.remedy}"
            doubts = () if now.verdict == "identified" else (Notice("not_identified", text),)
            return Ending("target_met", advice.message, warnings=doubts)
        if trend == "narrowing":
            design = design_set(belief.for_new_runs(), envelope, [target.parameter], seed, silent, _EFFORT)
            purpose = "The target may be out of reach. This run helps most, and will tell."
            return _proposal(replace(design.runs[0].profile, name="run"), purpose, envelope, design.warnings)
        remedies, message = tuple(remedy.action for remedy in advice.remedies), advice.message
        if stalled:
            helps = f"This would help most: {remedies[0]}." if remedies else "No one sensor or measurement helps much."
            message = f"The last runs have narrowed the interval too little ever to meet {target}. {helps}"
        return Ending("out_of_reach", message, remedies, advice.warnings)


def _proposal(profile: Profile, purpose: str, envelope: Envelope, warnings: tuple[Notice, ...] = ()) -> Proposal:
    room, limit = envelope.lane.room(profile), envelope.acceleration_limit
    return Proposal(profile, speed_of(profile), purpose, room, limit, warnings)


def _purpose(advice: Advice) -> str:
    assert advice.design
    after = HALF_WIDTH_IN_SD * advice.design.sd[advice.target.parameter] / advice.now.estimate
    rest = "which meets the target" if advice.runs_needed == 1 else f"and about {advice.runs_needed} runs are to go"
    return f"It should bring {advice.target.parameter} to ± {100 * after:.1f} %, {rest}."


def _ratio_doubts(result: Identification) -> Iterator[Notice]:
    """The fit can follow a wrong ratio, but the runs would be steered too hard or too gently."""
    found, stated = result.terms.get("steering_ratio"), result.vehicle.prior("steering_ratio").mean
    if found and max(found.estimate / stated, stated / found.estimate) > _LARGEST_RATIO_ERROR:
        text = f"The car turns {stated / found.estimate:.2g} times as much as its steering explains."
        if result.belief.angle_at_road_wheels:
            yield Notice("sheet_suspect", f"{text} Check `l_f`, `l_r` and the scale of the road-wheel angle.")
        else:
            yield Notice("sheet_suspect", f"{text} Check `steering_ratio`, which looks like {found.estimate:.3g}.")


def _equipment(result: Identification) -> str:
    text = f"Sensors in use: {', '.join(result.residuals).replace('_', ' ')}."
    if (sheet := result.vehicle.steering_ratio) and (found := result.terms.get("steering_ratio")):
        text += f" The steering ratio looks like {found.estimate:.1f}, and the sheet says {sheet:g}."
    return text


if __name__ == "__main__":
    serve(LocalAnalysis)

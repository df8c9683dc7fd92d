"""Listens, coaches, and stores each run that it finds. It is given a bus that has no way to send."""

import math
from collections.abc import Iterable

import numpy as np
from can import Message

from vehicle_id.bus.control import Gearing
from vehicle_id.core.errors import InputError, Notice, PlaybackError
from vehicle_id.drivers.attempt import PlayedRun
from vehicle_id.drivers.recording.record import RunRecord
from vehicle_id.drivers.recording.recorder import Recorder
from vehicle_id.drivers.recording.run_files import RunFiles
from vehicle_id.drivers.supervision.stops import StopRequests, signals_as_requests
from vehicle_id.drivers.tap import Tap, TapChannels
from vehicle_id.logs.signals.segmentation import lowest_speed
from vehicle_id.models.nominal import NominalCar
from vehicle_id.online.by_hand.coach import SPEED_TOLERANCE, Coach
from vehicle_id.online.by_hand.finder import RunFinder, Sample, Stretch
from vehicle_id.online.by_hand.grading import TOO_NEAR_LIMIT, amplitude, grade
from vehicle_id.online.by_hand.stream import TICK, Stream
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.cockpit.views import Live, RunCard, RunEnd
from vehicle_id.online.steps import Proposal, Stop
from vehicle_id.online.tracks import HandTrack

_USED_BEFORE = 1.0
_LONGEST_SILENCE = 15.0
_MOST_OFFERS_MISSED = 10
_LARGEST_THRESHOLD, _THRESHOLD_SHARE = 0.35, 0.25
# A lane change has two swings.
_FEWEST_SWINGS = 3
# In quicker steering, being late looks like being mirrored.
_SLOW_SWINGS_A_SECOND = 1.2
_MIRRORED = Notice(
    "mirrored",
    "The wheel moved against the mark. If it was turned as shown, every channel has the wrong sign: left is positive.",
)


class ByHand:
    def __init__(self, channels: TapChannels, vehicle: NominalCar, track: HandTrack, cockpit: Cockpit) -> None:
        self._channels, self._track, self._cockpit = channels, track, cockpit
        self._gearing, self._ratio = Gearing.of(vehicle, "road_wheel_angle"), vehicle.steering_ratio
        self._lowest_speed = lowest_speed(vehicle.wheelbase)
        self._stream: Stream | None = None
        self._stops = StopRequests()

    def run(self, proposal: Proposal, files: RunFiles) -> PlayedRun:
        bus, profile = self._track.listener(files.name, proposal.speed), proposal.profile
        if self._stream is None or self._stream.bus is not bus:
            self._stream = Stream(bus, Tap(self._channels), RunFinder(self._gearing, self._lowest_speed))
        stream, coach = self._stream, Coach(proposal)
        planned = profile.angle_at(np.arange(0, profile.duration, TICK)) * stream.finder.size(1.0, proposal.speed)
        stream.finder.threshold = min(_LARGEST_THRESHOLD, _THRESHOLD_SHARE * amplitude(planned))
        self._cockpit.show(RunCard.of(files.name, proposal, SPEED_TOLERANCE, self._ratio, by_hand=True))
        self._stops = self._cockpit.start_run()
        with signals_as_requests(self._stops):
            stretch = self._coach_until_found(stream, coach, files.name)
            time, angle, speed, acceleration = np.array(stretch.samples).T
            steered = np.array([stream.finder.size(*pair) for pair in zip(angle - stretch.centre, speed, strict=True)])
            outcome, reason = grade(steered, planned, acceleration, proposal.acceleration_limit)
            usable = round(time[0] - _USED_BEFORE + bus.epoch, 6), round(time[-1] + bus.epoch, 6)
            valid = outcome != TOO_NEAR_LIMIT
            record = RunRecord(
                outcome,
                f"{3.6 * speed.mean():.0f} km/h, {reason}",
                valid,
                usable if valid else None,
                round(time[-1] - time[0], 6),
            )
            run = self._store(files, stream.frames, bus.epoch, record)
        mark = coach.mark(time)
        is_slow = stretch.swings < _SLOW_SWINGS_A_SECOND * (time[-1] - time[0])
        if is_slow and np.ptp(mark) and np.corrcoef(mark, angle)[0, 1] < -0.7:
            self._cockpit.warn(_MIRRORED)
        self._cockpit.operator.debrief(run)
        return run

    def check_may_go_on(self, run: PlayedRun) -> None:
        if self._stops.stop or self._stops.terminate:
            raise Stop

    def _coach_until_found(self, stream: Stream, coach: Coach, name: str) -> Stretch:
        finder, heard_at, failure = stream.finder, stream.bus.now(), None
        while not (self._stops.stop or self._stops.terminate):
            latest = None
            for latest in stream.samples():
                stretch = finder.accept(latest)
                was_cued = coach.starts_at is not None and latest.time > coach.starts_at
                if stretch and stretch.swings >= _FEWEST_SWINGS - was_cued:
                    return stretch
            now, failure = stream.bus.now(), stream.bus.take_failure() or failure
            if latest:
                heard_at, failure = now, None
                self._coach(coach, latest, finder, name)
            elif missing := ", ".join(stream.tap.missing(now)).replace("_", " "):
                self._cockpit.show(Live(math.nan, math.nan, 0.0, f"No signal: {missing}"))
                if now - heard_at > _LONGEST_SILENCE:
                    cause = f"for {_LONGEST_SILENCE:g} s the bus has brought no {missing}"
                    remedy = "Check the wiring, the bit rate and [channels], and give the same command to go on"
                    raise PlaybackError(cause + (f" ({failure})" if failure else ""), remedy)
        raise Stop

    def _coach(self, coach: Coach, sample: Sample, finder: RunFinder, name: str) -> None:
        driving, missed = (sample, finder.is_straight, finder.started_at is not None), coach.offers_missed
        if cue := coach.update(*driving):
            self._track.cue(cue)
        if coach.offers_missed > missed:
            self._cockpit.show(RunEnd(name, "Too gentle", "The wheel hardly moved, so no run was stored.", "caution"))
        if coach.offers_missed == _MOST_OFFERS_MISSED:
            raise Stop(f"The wheel has not followed the mark in {_MOST_OFFERS_MISSED} countdowns.")
        self._cockpit.show(coach.view(*driving))

    def _store(self, files: RunFiles, frames: Iterable[Message], epoch: float, record: RunRecord) -> PlayedRun:
        log, stream = files.create_log()
        recorder = Recorder(stream, self._channels.bus, epoch)
        recorder.record_all(frames)
        recorder.close()
        if recorder.failure:
            remedy = "Free some space, and give the same command to go on"
            raise InputError(f"cannot write this file ({recorder.failure})", remedy, log)
        files.write_record(log, record)
        return PlayedRun(log, record)

"""Catching a wrong sign or unit from the kinematics. What is certain is an error; what is doubtful, a warning."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.logs.checks.corrections import Correction, flipped, rescalings, where_to_write
from vehicle_id.logs.checks.kinematics import Agreement, NominalCar, Window, agreements, split_into_windows
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.sources.source import Source, role
from vehicle_id.logs.run import SENSORS, Run
from vehicle_id.logs.signals.segmentation import speed_scale

_CENTRIPETAL = "speed × yaw rate"
_PEAKS = {  # Unit, unusual above, impossible above.
    "speed": ("m/s", 50.0, 125.0),
    "steering": ("rad at the road wheels", 0.8, 1.3),
    "yaw_rate": ("rad/s", 2.0, 8.0),
    "lateral_acceleration": ("m/s²", 20.0, 70.0),
    "side_slip": ("rad", 0.35, 3.2),
    "roll_rate": ("rad/s", 2.0, 8.0),
    _CENTRIPETAL: ("m/s²", 12.0, 70.0),
}
_RELATIONS = {  # What predicts the channel, and the rms that stands clear of the road's disturbances.
    "yaw_rate": ("the steering and the speed", 0.012),
    "lateral_acceleration": (_CENTRIPETAL, 0.25),
    "side_slip": ("the lateral acceleration and the yaw rate", 0.002),
    "roll_rate": ("the lateral acceleration's rate of change", 0.006),
    "steering_command": ("the measured angle", 0.002),
}
_MAX_GAIN_ERROR = 1.5
_WIDER_GAIN_ERRORS = {"side_slip": 3.0, "roll_rate": 4.0}
_MAX_RESIDUAL = 0.15
_COHERENT, _FAIRLY_COHERENT = 0.85, 0.6


@dataclass(frozen=True)
class _Evidence:
    relations: Mapping[str, Agreement]
    peaks: Mapping[str, float]
    rate_scale: float
    """How much faster than a road car this one can yaw and roll, for its size."""

    def _limit(self, name: str, level: int) -> float:
        return float(_PEAKS[name][level]) * (self.rate_scale if name in ("yaw_rate", "roll_rate") else 1.0)

    @property
    def impossible(self) -> list[str]:
        return [name for name, peak in self.peaks.items() if peak > self._limit(name, 2)]

    @property
    def unusual(self) -> list[str]:
        """High speed and hard cornering are no surprise where the accelerometer bears them out."""
        lateral = self.relations.get("lateral_acceleration")
        confirmed = ("speed", _CENTRIPETAL) if lateral and lateral.residual < _MAX_RESIDUAL else ()
        return [name for name, peak in self.peaks.items() if peak > self._limit(name, 1) and name not in confirmed]

    @property
    def misfits(self) -> list[str]:
        return [
            name
            for name, found in self.relations.items()
            if found.gain_error > _WIDER_GAIN_ERRORS.get(name, _MAX_GAIN_ERROR)
            and found.coherence > _FAIRLY_COHERENT
            and max(found.measured, found.predicted) > _RELATIONS[name][1]
        ]

    def is_clear(self, name: str) -> bool:
        found = self.relations.get(name)
        return bool(
            found and found.coherence > _COHERENT and min(found.measured, found.predicted) > _RELATIONS[name][1]
        )

    def implausibility(self) -> float:
        """How far this is from the sheet's car in an ordinary test."""
        gains = [found.nominal_gain for name, found in self.relations.items() if found.coherence > _FAIRLY_COHERENT]
        size = math.log(max(self.peaks[_CENTRIPETAL], 1e-6) / 1.5)
        return sum(math.log(gain) ** 2 for gain in gains) + size**2 / 4 + 2 * len(self.unusual)

    def symptom(self) -> str:
        if not self.impossible and self.misfits:
            name = self.misfits[0]
            return f"{name} is {self.relations[name].nominal_gain:.2g} times what follows from {_RELATIONS[name][0]}"
        name = (self.impossible or self.unusual)[0]
        return f"{name} reaches {self.peaks[name]:.3g} {_PEAKS[name][0]}"


@dataclass(frozen=True)
class Plausibility:
    log: LogFile
    source: Source
    car: NominalCar
    steering_ratio: float | None

    def check_sizes(self, runs: Sequence[Run]) -> None:
        windows = split_into_windows(runs)
        found = self._evidence(windows, ())
        if not (found.impossible or found.misfits or found.unusual):
            return
        fixes = self._fixes(windows, found)
        changes = [fix for fix, _ in fixes]
        if found.impossible or any(_is_certain(found, after) for _, after in fixes):
            raise self._error(found.symptom(), changes)
        # Sliding tyres change the yaw rate's size, but not how the sensors follow from each other.
        sensors = [name for name in found.misfits if name in SENSORS[1:]]
        likely = any(after.is_clear(name) for _, after in fixes[:1] for name in sensors)
        self._warn("unit_suspect" if likely else "implausible_size", found.symptom(), changes)

    def check_signs(self, runs: Sequence[Run]) -> None:
        windows = split_into_windows(runs)
        found = self._evidence(windows, ())
        opposite = [name for name, one in found.relations.items() if _has_opposite_sign(one, _RELATIONS[name][1])]
        if not opposite:
            return
        certain = [
            name
            for name in opposite
            if found.is_clear(name) and found.relations[name].correlation < 0.4 and name not in found.misfits
        ]
        if any(map(self._is_sliding, windows)) and "yaw_rate" in certain:
            certain.remove("yaw_rate")  # In a drift the steering is against the turn.
        if opposite[:2] == ["yaw_rate", "lateral_acceleration"]:
            suspects, sure = ["yaw_rate"], bool({*opposite[:2]} & {*certain})
        elif opposite[0] == "yaw_rate":
            confirmed = found.is_clear("lateral_acceleration")
            suspects, sure = ["steering"] if confirmed else ["steering", "yaw_rate"], "yaw_rate" in certain
        else:
            suspects, sure = opposite[:1], opposite[0] in certain
        symptom = f"{opposite[0]} runs against what follows from {_RELATIONS[opposite[0]][0]}"
        fixes = [(self._flipped(suspect),) for suspect in suspects]
        if sure:
            raise self._error(symptom, fixes)
        self._warn("implausible_sign", symptom, fixes)

    def refuse_backward_speed(self, speed: float) -> InputError:
        return self._error(f"the car reverses at {speed:.0f} m/s", [(self._flipped("speed"),)])

    def _evidence(self, windows: Sequence[Window], fix: Sequence[Correction]) -> _Evidence:
        for correction in fix:
            windows = [window.scaled(correction.factors) for window in windows]
        series = [{**w.channels, _CENTRIPETAL: w.channels["speed"] * w.channels["yaw_rate"]} for w in windows]
        peaks = {
            name: max(_peak(channels[name]) for channels in series if name in channels)
            for name in _PEAKS
            if any(name in channels for channels in series)
        }
        return _Evidence(agreements(windows, self.car), peaks, 1 / speed_scale(self.car.wheelbase))

    def _fixes(self, windows: Sequence[Window], found: _Evidence) -> list[tuple[tuple[Correction, ...], _Evidence]]:
        """The fewest changes that leave nothing amiss, the likeliest first."""
        corrections = list(rescalings(self.source.conversions, self.steering_ratio))
        for count in (1, 2, 3) if found.impossible else (1, 2) if found.misfits else (1,):
            options = (fix for fix in combinations(corrections, count) if len({c.name for c in fix}) == count)
            tried = ((fix, self._evidence(windows, fix)) for fix in options)
            fixes = [(fix, after) for fix, after in tried if not (after.impossible or after.misfits)]
            if fixes := [
                item for item in fixes if item[1].implausibility() < found.implausibility() or found.impossible
            ]:
                return sorted(fixes, key=lambda item: item[1].implausibility())
        return []

    def _is_sliding(self, window: Window) -> bool:
        steering, speed = np.abs(window.channels["steering"]), window.channels["speed"]
        beyond_grip = (steering > 0.12) & (steering * speed**2 / self.car.wheelbase > 12)
        return bool(beyond_grip.mean() > 0.15 or _peak(window.channels.get("side_slip", np.zeros(1))) > 0.2)

    def _flipped(self, suspect: str) -> Correction:
        return next(flipped(name, one) for name, one in self.source.conversions.items() if role(name) == suspect)

    def _error(self, symptom: str, fixes: Sequence[Sequence[Correction]]) -> InputError:
        if not fixes:
            return self.log.error(f"{symptom}, which no car does", "Check the signals and their units in [channels]")
        cause = f"in {self.log.path.name}, {symptom}: it seems that {_findings(fixes[0])}"
        place = f"channels.{fixes[0][0].name}" if self.source.driver else None
        return InputError(cause, self._remedy(fixes), self.source.driver or self.log.path, place)

    def _warn(self, code: str, symptom: str, fixes: Sequence[Sequence[Correction]]) -> None:
        advice = [
            f"If {_findings(fix)}, write {' and '.join(f'`{correction.line}`' for correction in fix)} in [channels]"
            for fix in fixes[:2]
        ]
        self.log.warn(code, ". ".join([symptom, *(advice or ["Check its signal and unit"])]))

    def _remedy(self, fixes: Sequence[Sequence[Correction]]) -> str:
        def lines(fix: Sequence[Correction]) -> str:
            return "".join(f"\n    {correction.line}" for correction in fix)

        others = [f"\nIf instead {_findings(fix)}:{lines(fix)}" for fix in fixes[1:2]]
        return "".join([f"{where_to_write(self.source)}:{lines(fixes[0])}", *others])


def _has_opposite_sign(found: Agreement, clear_size: float) -> bool:
    """On a nearly straight road, small motion counts too if no car and no lag gives it the right sign."""
    smallest = clear_size / (4 if found.correlation < -0.4 else 2)
    return found.flipped_fits_better and found.flipped_correlation > _FAIRLY_COHERENT and found.measured > smallest


def _is_certain(before: _Evidence, after: _Evidence) -> bool:
    """Whether no car on any road explains `before`, and the change explains it fully."""
    for name in before.misfits:
        found = before.relations[name]
        # Tyres at their limit can cost most of the yaw, but they also lag more than a linear car's.
        sliding = name == "yaw_rate" and found.gain < 1
        tolerated = 4.0 if sliding or name in ("side_slip", "roll_rate", "steering_command") else 1.9
        explained = after.is_clear(name) and not (sliding and after.relations[name].residual > 2 * _MAX_RESIDUAL)
        if found.gain_error > tolerated and explained:
            return True
        if name in ("yaw_rate", "side_slip") and found.gain > 8 and found.measured > 0.1:
            return True
    # Fast steering may hide a wrong speed in the size of the lateral acceleration, but not in its phase.
    lateral = "lateral_acceleration"
    if lateral in before.relations and not after.unusual and after.is_clear(lateral):
        return before.relations[lateral].residual > max(_MAX_RESIDUAL, 4 * after.relations[lateral].residual)
    return False


def _peak(values: Array) -> float:
    """The largest size but for the top hundredth of the samples."""
    rank = len(values) * 99 // 100
    return float(np.partition(np.abs(values), rank)[rank])


def _findings(fix: Sequence[Correction]) -> str:
    return " and ".join(correction.finding for correction in fix)

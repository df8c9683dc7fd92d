"""A first [channels] table. Each guess is marked in a comment, and where two choices fit, neither is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vehicle_id.bus.channels import ANGLES, QUANTITIES, Channel
from vehicle_id.bus.units import units_of
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.sources.source import REQUIRED, role
from vehicle_id.logs.signals.series import Series
from vehicle_id.logs.survey.names import UNNAMED, Candidate, candidates, unnamed
from vehicle_id.logs.survey.physics import Interpretation, further_sensor, hypotheses
from vehicle_id.logs.survey.traces import traces

Pool = Mapping[str, Sequence[Candidate]]

_ROLES = ("steering", "speed", "yaw_rate", "lateral_acceleration", "roll_rate", "side_slip")
_MAX_UNNAMED = 40
_MAX_TRIED = 5
_MAX_ALTERNATIVES = 3
_CLEAR_MARGIN = 3.0
"""In cost, which is twice the log odds."""
_SAME_SHARE = 0.05


@dataclass(frozen=True)
class Choice:
    interpretations: Sequence[Interpretation]
    """One, or the alternatives between which the log does not decide."""
    confirmed: bool = False
    """Whether the car's motion bears it out."""
    doubt: str = ""
    """Why an optional channel is left as a comment."""


def candidate_pool(units: Mapping[str, str], need_unit: bool) -> dict[str, list[Candidate]]:
    """By name, and for a main channel that no name suggests, whatever its unit allows."""
    pool = candidates(units)
    if any(one.rank < 0 for one in pool[ANGLES[1]]):
        pool[ANGLES[0]] = []
    for name in (ANGLES[0], "speed", "yaw_rate", "lateral_acceleration"):
        if not any(some for other, some in pool.items() if role(other) == role(name)):
            pool[name] = unnamed(name, units, need_unit)[:_MAX_UNNAMED]
    return pool


def channel_lines(pool: Pool, signals: Mapping[str, Series], buses: Mapping[str, str]) -> list[str]:
    """`signals` has the values of the pool's signals where they could be read, and `buses` those on another bus."""
    values = traces((one.channel for name, some in pool.items() if name != "time" for one in some), signals)
    choices, lines = _choices(pool, values), []
    for part in _ROLES:
        named = [
            Interpretation(n, one, one.unit) for n in pool if role(n) == part for one in pool[n] if one.rank < UNNAMED
        ]
        choice = choices.get(part) or _by_name(named, values)
        lines += _lines(ANGLES[0] if part == "steering" else part, choice, named, buses)
    return lines


def _choices(pool: Pool, values: Mapping[Channel, Array]) -> dict[str, Choice]:
    plausible = {
        name: [one for one in some if _may_be(name, values.get(one.channel), one)] for name, some in pool.items()
    }
    plausible = {name: _most_correlated(name, some, plausible, values) for name, some in plausible.items()}
    if not (found := hypotheses(plausible, values)):
        return {}
    best = found[0]
    choices = {
        part: Choice(_alternatives([(one.cost, one.interpretations[part]) for one in found], values), True)
        for part in best.interpretations
    }
    if "lateral_acceleration" not in best.interpretations:  # Only a usual steering ratio then tells km/h from mph.
        choices["speed"] = Choice(
            _alternatives([(one.cost / 2, one.interpretations["speed"]) for one in found], values), True
        )
    for name in _ROLES[3:]:
        if name not in choices and (fitting := further_sensor(name, plausible[name], best, values)):
            choices[name] = Choice(_alternatives(fitting, values), True)
        elif name not in choices and (
            named := [Interpretation(name, one, one.unit) for one in pool[name] if 0 <= one.rank < UNNAMED]
        ):
            choices[name] = Choice(named[:1], doubt="Left out, since this drive does not bear it out.")
    return choices


def _may_be(name: str, trace: Array | None, candidate: Candidate) -> bool:
    if trace is None or name == "time":
        return False
    known = trace[np.isfinite(trace)]
    if name != "speed":
        return bool(np.ptp(known) > 0 and (candidate.rank < UNNAMED or known.min() < 0 < known.max()))
    # A counter or a distance only rises, and a flag or a setting hardly changes.
    varies = (np.diff(known) < 0).any() and len(np.unique(known)) > 5 and known.min() > -0.1 * known.max()
    return bool(known.max() > 0 and (candidate.rank < UNNAMED or candidate.unit or varies))


def _most_correlated(
    name: str, some: Sequence[Candidate], pool: Pool, values: Mapping[Channel, Array]
) -> list[Candidate]:
    """Of many nameless signals, those that move most like another of the lateral channels."""
    if len(some) <= _MAX_TRIED or name == "speed":
        return list(some[:_MAX_TRIED])
    others = {one.channel for other in (*ANGLES, *_ROLES[2:4]) if other != name for one in pool[other]}
    centred = {c: np.nan_to_num(values[c] - np.nanmean(values[c])) for c in (*others, *(one.channel for one in some))}
    scaled = {channel: trace / (np.linalg.norm(trace) or 1) for channel, trace in centred.items()}

    def correlation(one: Candidate) -> float:
        return max((abs(float(scaled[one.channel] @ scaled[other])) for other in others - {one.channel}), default=0.0)

    return sorted(some, key=correlation, reverse=True)[:_MAX_TRIED]


def _alternatives(
    costed: Sequence[tuple[float, Interpretation]], values: Mapping[Channel, Array]
) -> list[Interpretation]:
    """The best, and those nearly as good that would give other numbers."""
    alternatives: list[Interpretation] = []
    for cost, one in costed:
        if cost < costed[0][0] + _CLEAR_MARGIN and not any(_same(one, other, values) for other in alternatives):
            alternatives.append(one)
    return alternatives[: _MAX_ALTERNATIVES + 1]


def _same(one: Interpretation, other: Interpretation, values: Mapping[Channel, Array]) -> bool:
    first, second = (values.get(chosen.candidate.channel) for chosen in (one, other))
    if first is None or second is None or one.name != other.name:
        return False
    first, second = first * one.factor, second * other.factor
    known = np.isfinite(first + second)
    size = (np.linalg.norm if one.name == "speed" else np.std) if known.any() else len
    return bool(size((first - second)[known]) <= _SAME_SHARE * size(first[known]))


def _by_name(named: Sequence[Interpretation], values: Mapping[Channel, Array]) -> Choice:
    """Where the car hardly turns, or the log cannot be read without a driver file."""
    logged = [one for one in named if one.candidate.channel in values] or named
    interpretations = [replace(one, unit=one.unit or one.candidate.tool_unit) for one in logged]
    costed = sorted(((_CLEAR_MARGIN * one.candidate.rank, one) for one in interpretations), key=lambda item: item[0])
    return Choice(_alternatives(costed, values))


def _lines(name: str, choice: Choice, named: Sequence[Interpretation], buses: Mapping[str, str]) -> list[str]:
    if not choice.interpretations:
        return [f'# {name} = {{ signal = "" }}  # Needed, but no signal looks like it.'] * (name in REQUIRED)
    if len(choice.interpretations) > 1:
        head = f"# {len(choice.interpretations)} choices fit, and the log does not tell which is right. Uncomment one:"
        return [head, *(f"# {_line(chosen, buses)}" for chosen in choice.interpretations)]
    chosen = choice.interpretations[0]
    usable = not choice.doubt and (chosen.unit or name in REQUIRED)
    line = f"{'' if usable else '# '}{_line(chosen, buses)}  # {choice.doubt or _remark(chosen, choice.confirmed)}"
    others = [other for other in named if other.candidate.channel != chosen.candidate.channel]
    return [line.removesuffix("  # "), *(f"# {_line(other, buses)}" for other in others[:_MAX_ALTERNATIVES])]


def _line(chosen: Interpretation, buses: Mapping[str, str]) -> str:
    channel = chosen.candidate.channel
    unit = channel.unit if chosen.candidate.stated else chosen.unit.name if chosen.unit else "?"
    keys = {"unit": unit, "sign": chosen.sign, "bus": buses.get(channel.terms[0])}
    return channel.model_copy(update=keys).as_toml(chosen.name)


def _remark(chosen: Interpretation, confirmed: bool) -> str:
    candidate = chosen.candidate
    if not chosen.unit:
        return f"Give the unit: one of {', '.join(unit.name for unit in units_of(QUANTITIES[chosen.name][0]))}."
    by_name = ["signal"] * (0 <= candidate.rank < UNNAMED)
    by_motion = ["signal"] * (candidate.rank == UNNAMED)
    if not candidate.stated:
        (by_name if candidate.unit or not confirmed else by_motion).append("unit")
    by_motion += ["sign"] * (chosen.sign < 0)
    by_motion += ["place of the angle"] * (confirmed and chosen.name in ANGLES and candidate.rank > 0)
    sources = (("the name", by_name), ("the motion", by_motion))
    guesses = ", ".join(f"{' and '.join(what)} from {source}" for source, what in sources if what)
    return f"Guessed: {guesses}{'' if confirmed else '; the motion does not confirm it'}." if guesses else ""

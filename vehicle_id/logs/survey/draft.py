"""A first [channels] table, from the names and units of the signals that a log holds."""

import re
from collections.abc import Mapping, Sequence

from vehicle_id.bus.channels import QUANTITIES, Channel
from vehicle_id.bus.units import parse_unit, units_of
from vehicle_id.logs.readers.sources import ANGLES, REQUIRED, STANDARD_COLUMNS

_WHEEL = r"\b(fl|fr|rl|rr|lf|rf|lr|vl|vr|hl|hr|left|right)\b"
_REAR_WHEELS = (r"\b(rl|lr|hl|rear left|left rear)\b", r"\b(rr|hr|rear right|right rear)\b")
_SIGN = r"\b(vz|sign|dir|direction|vorzeichen)\b"
_NEVER = (
    rf"{_SIGN}|\b(cmd|command|req|request|desired|target|soll|set|limit|max|min|offset|valid|status|state|qbit|qf|quality"
    r"|fault|error|counter|checksum|crc|fraction|torque|engine|motor|rpm|cruise|ref)\b"
)
_NAMES = {  # The words that suggest each channel, best first, and those that speak against it.
    "time": ((r"^(time|t|zeit|time ?stamps?)\b",), "$^"),
    "steering_wheel_angle": (
        (r"steer\w* ?(wheel )?ang|\bswa\b|lenkradw|hand ?wheel", r"lenkw|\b(sas|steer\w*)\b.*angle|\bsteer(ing)?$"),
        r"rate|speed|vel|geschw|road",
    ),
    "road_wheel_angle": ((r"road ?wheel|\b(delta|df|rwa)\b|(front|tire|tyre) (wheel )?angle|radlenkw",), r"rate|speed"),
    "speed": (
        (r"veh\w* ?(speed|spd)|^(speed|velocity|v|vx|v x)$|\bv signal|fahrzeuggeschw", r"speed|velocity|geschw|\bvx\b"),
        rf"{_WHEEL}|steer|lenk|yaw|gier|fan|wind|vert|lat",
    ),
    "yaw_rate": ((r"yaw ?rate|gierrate|giergeschw", r"yaw|gier|gyro? z|\bwz\b|^r$"), r"acc|angle"),
    "lateral_acceleration": (
        (r"lat\w* ?acc|acc\w* ?(lat|y\b)|querbeschl|\by acc|\ba ?(y|lat)\b|\bg lat|\blat g",),
        "$^",
    ),
    "roll_rate": ((r"roll ?(rate|vel)|rollrate|wankrate|wankgeschw", r"roll|gyro? x|\bwx\b"), r"acc|angle|rolling"),
    "side_slip": ((r"side ?slip|slip angle|schwimmw|\bbeta\b",), rf"{_WHEEL}|rate"),
}
_MOST_ALTERNATIVES = 3


def candidates(units: Mapping[str, str]) -> dict[str, list[Channel]]:
    """For each channel, the ways to get it from signals with these units, the likeliest first."""
    found = {name: [_completed(signal, units) for signal in _ranked(name, units)] for name in _NAMES}
    if rear := _rear_wheels(units):
        found["speed"].insert(any(parse_unit(units[one.terms[0]]) for one in found["speed"]), Channel(mean=rear))
    for name, standard in STANDARD_COLUMNS.items():
        if standard.signal in units:
            found[name] = [standard]
    unused = ANGLES[0] if found[ANGLES[1]] and not found[ANGLES[0]] else ANGLES[1]
    return {name: some[: _MOST_ALTERNATIVES + 1] for name, some in found.items() if name != unused}


def channels_table(found: Mapping[str, Sequence[Channel]], units: Mapping[str, str]) -> str:
    lines = ["[channels]"]
    for name, some in found.items():
        if not some:
            lines += [f'# {name} = {{ signal = "" }}  # Needed, but no signal looks like it.'] * (name in REQUIRED)
            continue
        line = some[0].as_toml(name)
        if not (some[0].unit or all(parse_unit(units[term]) for term in some[0].terms)):
            choices = ", ".join(unit.name for unit in units_of(QUANTITIES[name][0]))
            line = f"{some[0].model_copy(update={'unit': '?'}).as_toml(name)}  # One of {choices}."
            line = line if name in (*REQUIRED, "time") else f"# {line}"
        lines += [line, *(f"# {other.as_toml(name)}" for other in some[1:])]
    return "\n".join(lines) + "\n"


def _words(signal: str) -> str:
    """The signal's own name, without its message or unit, as lower-case words."""
    own = re.sub(r"[\[(].*", "", signal).rpartition(".")[2]
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", own)).casefold()


def _ranked(name: str, units: Mapping[str, str]) -> list[str]:
    patterns, against = _NAMES[name]
    ranks = {}
    for signal, spelling in units.items():
        words, unit = _words(signal), parse_unit(spelling)
        if words in ("angle", "rate", "value"):  # Only its message says of what.
            words = re.sub(r" (status|state)\b", "", _words(signal.replace(".", "_")))
        fits = unit.quantity in QUANTITIES[name] if unit else not spelling.strip()
        matching = [rank for rank, pattern in enumerate(patterns) if re.search(pattern, words)]
        if fits and matching and not re.search(f"{_NEVER}|{against}", words):
            ranks[signal] = (unit is None, matching[0], len(words))
    with_unit = [signal for signal, rank in ranks.items() if not rank[0]]
    return sorted(with_unit or ranks, key=ranks.__getitem__)


def _completed(signal: str, units: Mapping[str, str]) -> Channel:
    """With the sign bit or the fraction that its message may hold."""
    message, own = signal.rpartition(".")[0], set(_words(signal).split())
    siblings = {other: _words(other) for other in units if other != signal and other.rpartition(".")[0] == message}
    for other, words in siblings.items():
        if re.search(_SIGN, words) and set(re.sub(_SIGN, "", words).split()) == own:
            return Channel(signal=signal, sign_bit=other)
        if "fraction" in words and set(words.split()) - {"fraction"} <= own and units[other] == units[signal]:
            return Channel(sum=(signal, other))
    return Channel(signal=signal)


def _rear_wheels(units: Mapping[str, str]) -> tuple[str, ...]:
    speeds = [signal for signal, text in units.items() if (unit := parse_unit(text)) and unit.quantity == "speed"]
    sides = [[signal for signal in speeds if re.search(side, _words(signal))] for side in _REAR_WHEELS]
    return (sides[0][0], sides[1][0]) if all(sides) else ()

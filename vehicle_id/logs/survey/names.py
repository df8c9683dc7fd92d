"""Which signals could hold each channel, from their names and units.

The names include the usual ones of VBOX, CarSim, CarMaker, MoTeC, ROS and German databases.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from vehicle_id.bus.channels import QUANTITIES, Channel
from vehicle_id.bus.units import Unit, parse_unit
from vehicle_id.logs.readers.sources.source import STANDARD_COLUMNS
from vehicle_id.logs.readers.tables.table import unnumbered

UNNAMED = 4
"""The rank of a signal whose name says nothing."""

_WHEEL = r"\b(fl|fr|rl|rr|lf|rf|lr|vl|vr|hl|hr|left|right|[lr] [12])\b"
_REAR_WHEELS = (r"\b(rl|lr|hl|rear left|left rear)\b", r"\b(rr|hr|rear right|right rear)\b")
_SIGN = r"\b(vz|sign|dir|direction|vorzeichen)\b"
_COMMAND = r"\b(cmd|command|req|request|des|desired|target|soll|set|setpoint|ref|goal)\b"
_EXCLUDED = (
    rf"{_SIGN}|{_COMMAND}|\b(limit|max|min|offset|valid|status|state|qbit|qf|quality|fault|error|counter|checksum|crc"
    r"|fraction|torque|trq|engine|motor|rpm|cruise|raw|bias|std|sats|latitude|longitude|height|seq)\b"
)
_RATES = r"rate|speed|vel|geschw|acc|\bdot\b"
_NAMES = {  # The words that suggest each channel, best first, and those that speak against it.
    "time": (
        (r"^(elapsed |run |session |rel\w* )?(time|t|zeit)$", r"^(time|t|zeit|time ?stamps?|stamp)\b|\btime$"),
        r"\blap",
    ),
    "steering_wheel_angle": (
        (
            r"steer\w* ?(wheel|whl|sw)\b|steer\w* ?(wheel|whl) ?ang"
            r"|\b(swa|hwa)\b|lenkradw|hand ?wheel|\bdelta (h|sw)\b|\bsw ang",
            r"\b(steer\w*|str) ?ang",
            r"lenkw|\b(sas|epa?s|steer\w*)\b.*(angle|pos)|\bsteer(ing|ed)?$",
        ),
        rf"{_RATES}|road|t[iy]re|{_WHEEL}",
    ),
    "road_wheel_angle": (
        (
            r"road ?wheel|\b(delta|df|rwa)\b|(front|tire|tyre) (wheel |steer\w* )?angle|radlenkw",
            r"^front steer|^wheel angle",
            "$^",
            r"^steer (l 1|r 1|fl|fr)$",
        ),
        rf"{_RATES}|\b(h|sw|t|time|rear|lap)\b",
    ),
    "speed": (
        (
            r"veh\w* ?(speed|spd|vel)|^(speed|velocity|v|vx|v x|u|vel)$|\bv signal|fahrzeuggeschw|^(ground|corr) speed"
            r"|^long\w* (vel|speed)|^(car|vhcl) vx?$",
            r"speed|\bspd\b|velocity|geschw|\bvx\b|\bv (car|veh|ego|long?)\b|\b(linear|vel) x$",
        ),
        rf"{_WHEEL}|steer|lenk|yaw|gier|roll|pitch|fan|wind|vert|lat|angular|acc|\b[yz]$",
    ),
    "yaw_rate": (
        (
            r"yaw ?(rate|vel)|gierrate|giergeschw|^avz$|angular vel\w* z$|heading rate|z rate of rot",
            r"yaw|gier|gyro? ?z\b|\bz gyro|\b(wz|w z|gz)\b|^(r|omega|omega z)$"
            r"|psi ?(dot|p)\b|\bd ?psi\b|\b(angular|rot\w*|rate) z$",
        ),
        r"acc|angle|orientation",
    ),
    "lateral_acceleration": (
        (
            r"lat\w* ?acc|acc\w* ?(lat|y\b)|querbeschl|\by acc|\ba ?(y|lat)\b|\bg (force )?lat|\blat\w* g\b",
            r"^lat(eral)?$",
        ),
        "angular",
    ),
    "roll_rate": (
        (
            r"roll ?(rate|vel)|wankrate|wankgeschw|^avx$|angular vel\w* x$|x rate of rot",
            r"roll|gyro? ?x\b|\b(wx|gx)\b|^p$",
        ),
        r"acc|angle|rolling|orientation",
    ),
    "side_slip": ((r"side ?slip|slip angle|schwimmw|\bbeta\b",), rf"{_WHEEL}|rate|front|rear|\bd?dot\b"),
}
_TOOL_UNITS = {  # The units of simulators that write none.
    r"Steer_(SW|[LR]1)|Beta": "deg",
    r"AV[xz]": "deg/s",
    r"Vx(_SM)?": "km/h",
    r"Ay(_SM)?": "g",
    r"(Car|Vhcl)[._]vx?": "m/s",
    r"(Car|Vhcl)[._](YawRate|YawVel|RollVel)": "rad/s",
    r"Car[._]ay": "m/s^2",
    r"Steer[._]WhlAng|(Vhcl|Driver|DM|VC)[._]Steer[._]Ang|Car[._]SideSlipAngle": "rad",
}
_GENERIC = re.compile(r"[xyz]|angle|ang|whl ang|rate|value|data( \d+)?")
_MAX_CANDIDATES = 4


@dataclass(frozen=True)
class Candidate:
    channel: Channel
    rank: int
    """0 for the clearest names, and -1 for a standard column."""
    unit: Unit | None
    stated: bool
    """Whether the file itself states the unit, which otherwise ends the name."""
    tool_unit: Unit | None = None
    """The unit in which the tool that uses this name writes it."""


def candidates(units: Mapping[str, str]) -> dict[str, list[Candidate]]:
    """For each channel, the ways to get it from signals with these units, the likeliest first."""
    found = {name: _named(name, units) for name in _NAMES}
    if rear := _rear_wheels(units):
        wheels = Candidate(Channel(mean=rear), 2, parse_unit(units[rear[0]]), True)
        found["speed"].insert(any(one.unit for one in found["speed"]), wheels)
    for name, standard in STANDARD_COLUMNS.items():
        if standard.signal in units:
            found[name] = [Candidate(standard, -1, parse_unit(standard.unit or ""), True)]
    return {name: some[:_MAX_CANDIDATES] for name, some in found.items()}


def unnamed(name: str, units: Mapping[str, str], need_unit: bool) -> list[Candidate]:
    """The signals whose unit allows channel `name`, and whose names speak neither for nor against any channel."""
    found = []
    for signal, spelling in units.items():
        words, unit = _words(_split_unit(signal, name)[0]), parse_unit(spelling) or _split_unit(signal, name)[1]
        fits = unit.quantity in QUANTITIES[name] if unit else not (need_unit or spelling.strip())
        claimed = any(re.search(pattern, words) for patterns, _ in _NAMES.values() for pattern in patterns)
        if fits and not (claimed or _is_excluded(signal, words, rf"{_NAMES[name][1]}|pitch|long|\ba?[av] ?[xyz]\b")):
            found.append(Candidate(Channel(signal=signal), UNNAMED, unit, bool(spelling.strip())))
    return found


def _named(name: str, units: Mapping[str, str]) -> list[Candidate]:
    patterns, against = _NAMES[name]
    found = []
    for signal, spelling in units.items():
        bare, ending = _split_unit(signal, name)
        words, unit = _words(bare), parse_unit(spelling) or ending
        fits = unit.quantity in QUANTITIES[name] if unit else spelling.strip() in ("", "-")
        rank = next((rank for rank, pattern in enumerate(patterns) if re.search(pattern, words)), None)
        if fits and rank is not None and not _is_excluded(signal, words, against):
            tool_unit = next(
                (parse_unit(usual) for names, usual in _TOOL_UNITS.items() if re.fullmatch(names, signal)), None
            )
            found.append(
                (len(words), Candidate(_completed(signal, units), rank, unit, bool(parse_unit(spelling)), tool_unit))
            )
    with_unit = [item for item in found if item[1].unit]
    return [one for _, one in sorted(with_unit or found, key=lambda item: (item[1].rank, item[0]))]


def _is_excluded(signal: str, words: str, against: str) -> bool:
    is_command = signal.startswith("/") and re.search(_COMMAND, _spaced(signal))
    return bool(is_command or re.search(f"{_EXCLUDED}|{against}", words))


def _split_unit(signal: str, name: str) -> tuple[str, Unit | None]:
    """A name such as Speed_kph or yaw_rate_deg_s as the rest of it, and its unit if that suits channel `name`."""
    parts = re.split(r"[_ ]", unnumbered(signal))
    for count in range(min(3, len(parts) - 1), 0, -1):
        ending = parts[-count:]
        spellings = ("".join(ending), "/".join(ending), "m/s" if ending == ["ms"] else "")
        for unit in filter(None, map(parse_unit, spellings)):
            if unit.quantity in QUANTITIES[name] and unit.name != "min":
                rest = "_".join(parts[:-count])
                # In "Lat G", the unit is also a part of the name.
                return signal if unit.name == "g" else rest, unit
    return signal, None


def _spaced(text: str) -> str:
    return " ".join(re.findall(r"AV[xyz]|[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", text)).casefold()


def _words(signal: str) -> str:
    """The signal's own name as lower-case words, without its unit. With its message's where that alone says of what."""
    *parents, own = re.sub(r"(?<=\D)\s*[\[({](?!\d+\]).*", "", unnumbered(signal)).split(".")
    words = _spaced(own)
    if parents and _GENERIC.fullmatch(words):
        return re.sub(
            r" (status|state|report)\b", "", f"{_spaced(parents[-1].rpartition('/')[2])} {words}"
        ).removesuffix(" data")
    return words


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

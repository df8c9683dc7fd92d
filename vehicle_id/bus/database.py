"""CAN databases (DBC, ARXML, KCD, SYM), loaded so that a fault in one message does not cost the others."""

import logging
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from pathlib import Path

from cantools.database.can import Database as CanDatabase
from cantools.database.can import Message, Signal
from cantools.database.errors import UnsupportedDatabaseFormatError

from vehicle_id.bus.dialects.arxml import with_explicit_scalings
from vehicle_id.bus.dialects.dbc import flag_extended_ids, parse, salvage, stale_value_tables, with_usual_floats
from vehicle_id.bus.dialects.sym import as_version_6
from vehicle_id.core.errors import InputError, Notice, suggest
from vehicle_id.core.files import read_text
from vehicle_id.core.types import StrPath

_FORMATS = ("dbc", "arxml", "kcd", "sym")
_REWRITERS: Mapping[str, Callable[[str], str]] = {"sym": as_version_6, "arxml": with_explicit_scalings}
_MAX_MEGABYTES = 300
_MAX_NAMES_LISTED = 4
_J1939_NETWORK = re.compile(r'^\s*BA_(?:DEF_DEF_)?\s+"ProtocolType"\s+"J1939"', re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Database:
    path: Path
    can: CanDatabase
    warnings: tuple[Notice, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    """Messages, and signals as "MESSAGE.SIGNAL", whose statements could not be read, with the fault if it is known."""

    def message(self, name: str) -> Message:
        """`NAME@2` is the second message of that name."""
        self._refuse_left_out(name)
        found = self.definitions(name)
        if not found:
            raise InputError(f"there is no message '{name}'", suggest(name, self._by_name), self.path)
        if self.is_ambiguous(name):
            places = [f"ID {one.frame_id:X}{f' on bus {one.bus_name}' if one.bus_name else ''}" for one in found]
            choices = " or ".join(f"`{name}@{place}`" for place in range(1, min(len(found), _MAX_NAMES_LISTED) + 1))
            cause = f"several messages are named '{name}', and their definitions differ ({_listed(places)})"
            raise InputError(cause, f"Write {choices} for its name, or remove all but one of them", self.path)
        return found[-1]

    def definitions(self, name: str) -> list[Message]:
        base, _, place = name.rpartition("@")
        if name not in self._by_name and place.isdecimal() and len(place) < 6:
            return self._by_name.get(base, [])[int(place) - 1 : int(place)]
        return self._by_name.get(name) or self._by_name.get(f"FRAME_{name}", [])  # As canmatrix names them in ARXML.

    def is_ambiguous(self, name: str) -> bool:
        return len(set(map(_message_signature, self.definitions(name)))) > 1

    def on_buses(self, name: str, buses: Collection[str]) -> str:
        """The message's name, with its place among its namesakes if only that one is defined for one of `buses`."""
        wanted = {bus.casefold() for bus in buses}
        found = enumerate(self.definitions(name), 1)
        places = [place for place, message in found if message.bus_name and message.bus_name.casefold() in wanted]
        return f"{name}@{places[0]}" if len(places) == 1 and self.is_ambiguous(name) else name

    def signal(self, name: str) -> tuple[Message, Signal]:
        """The message and the signal that "MESSAGE.SIGNAL" names."""
        message_name, _, signal_name = name.rpartition(".")
        self._refuse_left_out(name)
        self._refuse_left_out(message_name)
        if not any(one.name == signal_name for each in self.definitions(message_name) for one in each.signals):
            raise self._no_signal(name)
        message = self.message(message_name)
        self._refuse_left_out(f"{message.name}.{signal_name}")
        found = [one for one in message.signals if one.name == signal_name]
        if len(set(map(_signal_signature, found))) > 1:
            raise InputError(f"several signals are named '{name}'", "Rename all but one of them", self.path)
        return message, found[-1]

    def signals(self) -> Mapping[str, tuple[Message, Signal]]:
        return {f"{m.name}.{signal.name}": (m, signal) for m in self.can.messages for signal in m.signals}

    def unit(self, name: str) -> str:
        """The unit of "MESSAGE.SIGNAL" as the database spells it; empty if it has none."""
        return self.signal(name)[1].unit or ""

    @cached_property
    def bus_names(self) -> frozenset[str]:
        """In lower case. A DBC file describes one bus, and has none."""
        return frozenset(message.bus_name.casefold() for message in self.can.messages if message.bus_name)

    @cached_property
    def _by_name(self) -> dict[str, list[Message]]:
        found: dict[str, list[Message]] = {}
        for message in self.can.messages:
            found.setdefault(message.name, []).append(message)
        return found

    def _no_signal(self, name: str) -> InputError:
        if not (known := self.signals()):
            return InputError("this database defines no signals", "Give the database of the logged bus", self.path)
        same_name = [other for other in known if other.casefold().endswith(f".{name.rpartition('.')[2].casefold()}")]
        remedy = f"Did you mean '{same_name[0]}'?" if len(same_name) == 1 else suggest(name, same_name or known)
        return InputError(f"there is no signal '{name}' (as MESSAGE.SIGNAL)", remedy, self.path)

    def _refuse_left_out(self, name: str) -> None:
        if name in self.left_out:
            cause = ": ".join(filter(None, [f"the definition of '{name}' cannot be read", self.left_out[name]]))
            raise InputError(cause, "Correct its lines in this file", self.path)


def load_database(path: StrPath) -> Database:
    file = Path(path)
    text = read_text(file, _MAX_MEGABYTES)
    file_format = file.suffix[1:].lower() if file.suffix[1:].lower() in _FORMATS else "dbc"
    text, unflagged = flag_extended_ids(text) if file_format == "dbc" else (text, [])
    text, left_out = with_usual_floats(text) if file_format == "dbc" else (text, {})
    stale: list[str] = []
    fault = ""
    with _without_cantools_log():
        try:
            can = parse(_REWRITERS.get(file_format, str)(text), file_format)
        except (UnsupportedDatabaseFormatError, ValueError, RecursionError) as error:
            fault = " ".join(str(error).split())[:200]
            can, unreadable, stale = salvage(text) if file_format == "dbc" else (CanDatabase(), [], [])
            left_out |= dict.fromkeys(unreadable, "")
    if fault and not can.messages:
        remedy = f'Correct it, or convert it to one DBC file for each bus: `canconvert "{file}" converted.dbc`'
        remedy = "Give a DBC, ARXML, KCD or SYM file, with that suffix" if file_format == "dbc" else remedy
        raise InputError(f"this is not a readable CAN database ({fault})", remedy, file)
    if file_format == "arxml":
        nonlinear = (f"{m.name}.{signal.name}" for m in can.messages for signal in m.signals if not signal.scale)
        left_out |= dict.fromkeys(nonlinear, "its scaling is not one factor and offset")
    if file_format == "dbc" and not fault:
        stale = stale_value_tables(text)
    if _J1939_NETWORK.search(text) and not any(message.protocol for message in can.messages):
        for message in can.messages:  # cantools looks only at each message's own frame format.
            message.protocol = "j1939" if message.is_extended_frame else None

    findings = (
        ("database_extended_id", unflagged, "IDs above 0x7FF lack the extended flag and are taken as extended in"),
        ("database_stale_entry", stale, "value tables or types are ignored for signals that do not exist:"),
        ("database_left_out", list(left_out), "these definitions cannot be read and are left out:"),
        ("database_overlap", [m.name for m in can.messages if _overlaps(m)], "signals overlap or do not fit in"),
    )
    warnings = [Notice(code, f"{file}: {text} {_listed(names)}.") for code, names, text in findings if names]
    if fault and not (stale or left_out):
        warnings.append(Notice("database_repaired", f"{file}: read without its comments and attributes ({fault})."))
    return Database(file, can, tuple(warnings), left_out)


def signal_bits(signal: Signal) -> list[int]:
    """The signal's bits, least significant first, each as 8 times its byte plus its place in that byte."""
    if signal.byte_order == "little_endian":
        return list(range(signal.start, signal.start + signal.length))
    first = signal.start ^ 7  # Counted from each byte's top bit, a big-endian signal's bits are consecutive.
    return [bit ^ 7 for bit in reversed(range(first, first + signal.length))]


def _signal_signature(signal: Signal) -> tuple[object, ...]:
    layout = signal.start, signal.length, signal.byte_order, signal.is_signed, signal.is_float
    return (*layout, signal.scale, signal.offset, signal.unit or "")


def _message_signature(message: Message) -> tuple[object, ...]:
    signals = frozenset(
        ("" if signal.is_multiplexer else signal.name, *_signal_signature(signal), *(signal.multiplexer_ids or ()))
        for signal in message.signals
    )
    return message.frame_id, message.is_extended_frame, message.length, signals


def _overlaps(message: Message) -> bool:
    if any(signal.length > 8 * message.length for signal in message.signals):
        return True
    pages: dict[object, list[set[int]]] = {}
    for signal in message.signals:
        page = (signal.multiplexer_signal, *signal.multiplexer_ids) if signal.multiplexer_ids else None
        pages.setdefault(page, []).append(set(signal_bits(signal)))
    return any(
        any(max(bits) >= 8 * message.length for bits in page) or any(a & b for a, b in combinations(page, 2))
        for page in pages.values()
    )


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MAX_NAMES_LISTED
    return ", ".join(names[:_MAX_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")


@contextmanager
def _without_cantools_log() -> Iterator[None]:
    """cantools logs repeated names and IDs to standard error; here they matter only when such a message is used."""
    logger = logging.getLogger("cantools")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)

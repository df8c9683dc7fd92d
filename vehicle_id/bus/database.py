"""CAN databases (DBC, ARXML, KCD, SYM), loaded so that a fault in one message does not cost the others."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from cantools.database.can import Database as CanDatabase
from cantools.database.can import Message, Signal
from cantools.database.errors import UnsupportedDatabaseFormatError

from vehicle_id.bus.database_repair import flag_extended_ids, parse, salvage
from vehicle_id.core.errors import InputError, Notice, suggest
from vehicle_id.core.files import read_text
from vehicle_id.core.types import StrPath

_FORMATS = ("dbc", "arxml", "kcd", "sym")
_MAX_MEGABYTES = 300
_MOST_NAMES_LISTED = 4
_J1939_NETWORK = re.compile(r'^\s*BA_(?:DEF_DEF_)?\s+"ProtocolType"\s+"J1939"', re.MULTILINE)


@dataclass(frozen=True, eq=False)
class Database:
    path: Path
    can: CanDatabase
    warnings: tuple[Notice, ...] = ()
    left_out: tuple[str, ...] = ()
    """Messages, and signals as "MESSAGE.SIGNAL", whose statements could not be read."""

    def message(self, name: str) -> Message:
        self._refuse_left_out(name)
        found = [message for message in self.can.messages if message.name == name]
        if not found:
            raise InputError(
                f"there is no message '{name}'", suggest(name, (m.name for m in self.can.messages)), self.path
            )
        if len({(message.frame_id, message.is_extended_frame) for message in found}) > 1:
            raise InputError(f"several messages are named '{name}'", "Rename all but one of them", self.path)
        return found[-1]

    def signal(self, name: str) -> tuple[Message, Signal]:
        """The message and the signal that "MESSAGE.SIGNAL" names."""
        message_name, _, signal_name = name.rpartition(".")
        self._refuse_left_out(message_name)
        self._refuse_left_out(name)
        known = self.signals()
        if not known:
            raise InputError("this database defines no signals", "Give the database of the logged bus", self.path)
        if name not in known:
            namesakes = [other for other in known if other.casefold().endswith(f".{signal_name.casefold()}")]
            remedy = f"Did you mean '{namesakes[0]}'?" if len(namesakes) == 1 else suggest(name, namesakes or known)
            raise InputError(f"there is no signal '{name}' (as MESSAGE.SIGNAL)", remedy, self.path)
        message = self.message(message_name)
        if len({(one.start, one.length) for one in message.signals if one.name == signal_name}) > 1:
            raise InputError(f"several signals are named '{name}'", "Rename all but one of them", self.path)
        return message, known[name][1]

    def signals(self) -> Mapping[str, tuple[Message, Signal]]:
        return {f"{m.name}.{signal.name}": (m, signal) for m in self.can.messages for signal in m.signals}

    def unit(self, name: str) -> str:
        """The unit of "MESSAGE.SIGNAL" as the database spells it; empty if it has none."""
        return self.signal(name)[1].unit or ""

    def _refuse_left_out(self, name: str) -> None:
        if name in self.left_out:
            raise InputError(f"the definition of '{name}' cannot be read", "Correct its lines in this file", self.path)


def load_database(path: StrPath) -> Database:
    file = Path(path)
    text = read_text(file, _MAX_MEGABYTES)
    file_format = file.suffix[1:].lower() if file.suffix[1:].lower() in _FORMATS else "dbc"
    text, unflagged = flag_extended_ids(text) if file_format == "dbc" else (text, [])
    left_out: list[str] = []
    stale: list[str] = []
    fault = ""
    with _quiet_cantools():
        try:
            can = parse(text, file_format)
        except UnsupportedDatabaseFormatError as error:
            fault = " ".join(str(error).split())[:200]
            can, left_out, stale = salvage(text) if file_format == "dbc" else (CanDatabase(), [], [])
    if fault and not can.messages:
        cause = f"this is not a readable CAN database ({fault})"
        raise InputError(cause, "Give a DBC, ARXML, KCD or SYM file, with that suffix", file)
    if _J1939_NETWORK.search(text) and not any(message.protocol for message in can.messages):
        for message in can.messages:  # cantools looks only at each message's own frame format.
            message.protocol = "j1939" if message.is_extended_frame else None

    findings = (
        ("database_extended_id", unflagged, "IDs above 0x7FF lack the extended flag and are taken as extended in"),
        ("database_stale_entry", stale, "value tables or types are ignored for signals that do not exist:"),
        ("database_left_out", left_out, "these definitions cannot be read and are left out:"),
        ("database_overlap", [m.name for m in can.messages if _overlaps(m)], "signals overlap or do not fit in"),
    )
    warnings = [Notice(code, f"{file}: {text} {_listed(names)}.") for code, names, text in findings if names]
    if fault and not (stale or left_out):
        warnings.append(Notice("database_repaired", f"{file}: read without its comments and attributes ({fault})."))
    return Database(file, can, tuple(warnings), tuple(left_out))


def signal_bits(signal: Signal) -> list[int]:
    """The signal's bits, least significant first, each as 8 times its byte plus its place in that byte."""
    if signal.byte_order == "little_endian":
        return list(range(signal.start, signal.start + signal.length))
    first = signal.start ^ 7  # Counted from each byte's top bit, a big-endian signal's bits are consecutive.
    return [bit ^ 7 for bit in reversed(range(first, first + signal.length))]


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
    more = len(names) - _MOST_NAMES_LISTED
    return ", ".join(names[:_MOST_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")


@contextmanager
def _quiet_cantools() -> Iterator[None]:
    """cantools logs repeated names and IDs to standard error; here they matter only when such a message is used."""
    logger = logging.getLogger("cantools")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)

"""DBC files that cantools misreads or refuses. Only the statements at fault are left out."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar, cast

import cantools
from cantools.database.can import Database as CanDatabase
from cantools.database.errors import UnsupportedDatabaseFormatError

ItemT = TypeVar("ItemT")

_EXTENDED_FLAG = 0x80000000
_LARGEST_STANDARD_ID = 0x7FF
_PREAMBLE = 'VERSION ""\nNS_ :\nBS_:\nBU_:\n'
_KEYWORD = r"[ \t]*(?:VERSION|[A-Z][A-Z_]*_)\b"
_MESSAGE = re.compile(r"^([ \t]*BO_[ \t]+)(\d{1,10})[ \t]+([^\s:]+)", re.MULTILINE)
_REFERENCE = re.compile(
    r"^([ \t]*(?:BO_|VAL_|SIG_VALTYPE_|SG_MUL_VAL_|SIG_GROUP_|BO_TX_BU_|(?:CM_|BA_[ \t]+\"\w+\")[ \t]+(?:BO_|SG_))"
    r"[ \t]+)(\d{1,10})\b",
    re.MULTILINE,
)
_SIGNAL = re.compile(r"SG_\s+([^\s:]+)")
_ABOUT_SIGNAL = re.compile(
    r'(?:VAL_|SIG_VALTYPE_|SG_MUL_VAL_|BA_\s+"SystemSignalLongSymbol"\s+SG_)\s+(\d{1,10})\s+(\w+)'
)
_BYTE_ORDER = re.compile(r"^([ \t]*SG_[ \t]+([^\s:]+)[^:\n]*:[ \t]*\d+[ \t]*\|[ \t]*(\d+)[ \t]*@)[ \t]*(\d+)")
_FLOAT_ORDERS = {("2", "32"): (0, 1), ("3", "64"): (0, 2), ("5", "32"): (1, 1), ("6", "64"): (1, 2)}
"""SavvyCAN's marks for floats, each with its length: the usual byte order, and the value type."""
_ATTRIBUTES = "VFrameFormat|ProtocolType|GenMsgCycleTime|SystemMessageLongSymbol|SystemSignalLongSymbol"
_ABOUT_MESSAGE = re.compile(rf'BA_\s+"(?:{_ATTRIBUTES})"\s+BO_\s+(\d{{1,10}})')
_DEFINITION = re.compile(rf'BA_DEF_(?:DEF_)?\s+(?:BO_|SG_)?\s*"(?:{_ATTRIBUTES})"|BA_\s+"ProtocolType"')


@dataclass
class _Message:
    name: str
    line: str
    attributes: list[str] = field(default_factory=list)
    signals: dict[str, list[str]] = field(default_factory=dict)
    """Each signal's own line, then the statements that say how to read it."""


def parse(text: str, file_format: str) -> CanDatabase:
    if file_format == "dbc":  # cantools silently drops a last statement that is incomplete, so one more follows.
        text += '\nCM_ "";\n' * bool(text.strip())
    return cast(CanDatabase, cantools.database.load_string(text, file_format, strict=False))


def flag_extended_ids(text: str) -> tuple[str, list[str]]:
    """`text` with the extended flag on every ID that needs more than 11 bits, and those messages' names."""

    def lacks_flag(number: str) -> bool:
        return _LARGEST_STANDARD_ID < int(number) < 1 << 29

    def flagged(found: re.Match[str]) -> str:
        return f"{found[1]}{int(found[2]) | _EXTENDED_FLAG}" if lacks_flag(found[2]) else found[0]

    names = [found[3] for found in _MESSAGE.finditer(text) if lacks_flag(found[2])]
    return _REFERENCE.sub(flagged, text) if names else text, names


def with_usual_floats(text: str) -> tuple[str, dict[str, str]]:
    """`text` with floats declared as Vector does, and the signals whose mark after the @ has no meaning as a number.

    cantools takes every mark but 0 for a little-endian integer.
    """
    if not re.search(r"@[ \t]*(?![01][ \t]*[+-])\d+[ \t]*[+-]", text):
        return text, {}
    lines, types, unknown = text.split("\n"), [], {}
    message = None
    for number, line in enumerate(lines):
        message = _MESSAGE.match(line) or message
        if message and (found := _BYTE_ORDER.match(line)) and found[4] not in ("0", "1"):
            if known := _FLOAT_ORDERS.get((found[4], found[3])):
                lines[number] = f"{found[1]}{known[0]}{line[found.end() :]}"
                types.append(f"SIG_VALTYPE_ {message[2]} {found[2]} : {known[1]};")
            else:
                unknown[f"{message[3]}.{found[2]}"] = f"@{found[4]} is no byte order for a number of {found[3]} bits"
    return "\n".join([*lines, *types, ""]), unknown


def stale_value_tables(text: str) -> list[str]:
    """The signals that have a value table but no definition. cantools before 45.1 passes over them in silence."""
    defined = set(_SIGNAL.findall(text))
    return [name for name in re.findall(r"^[ \t]*VAL_[ \t]+\d+[ \t]+(\w+)", text, re.MULTILINE) if name not in defined]


def salvage(text: str) -> tuple[CanDatabase, list[str], list[str]]:
    """What can be read of `text`, the messages and signals left out, and the statements about unknown signals."""
    definitions, messages, stale = _statements(text)
    definitions = _accepted(definitions, lambda some: _loads(some, []), together=True)
    valid = {id(message) for message in _accepted(messages, lambda some: _loads(definitions, some))}
    kept: list[_Message] = []
    left_out: list[str] = []
    for message in messages:
        repaired = message if id(message) in valid else _repaired(message, definitions)
        if repaired is None:
            left_out.append(message.name)
        else:
            kept.append(repaired)
            left_out += [f"{message.name}.{name}" for name in message.signals if name not in repaired.signals]
    return parse(_text(definitions, kept), "dbc"), left_out, stale


def _statements(text: str) -> tuple[list[str], list[_Message], list[str]]:
    """The statements that decoding and playback need. Comments and other attributes are dropped."""
    definitions: list[str] = []
    messages: list[_Message] = []
    by_id: dict[int, _Message] = {}
    stale: list[str] = []
    for statement in map(str.strip, re.split(rf"\n(?={_KEYWORD})", text)):
        first_line = statement.partition("\n")[0]
        if re.match(r"BO_\s", statement):
            found = _MESSAGE.match(statement)
            messages.append(_Message(found[3] if found else first_line[:40], first_line))
            by_id[int(found[2]) if found else -1] = messages[-1]
        elif (found := _SIGNAL.match(statement)) and messages:
            # Hand-edited files often lack the receiver.
            messages[-1].signals[found[1]] = [first_line + " Vector__XXX" * first_line.rstrip().endswith('"')]
        elif found := _ABOUT_SIGNAL.match(statement):
            message = by_id.get(int(found[1]))
            if message and found[2] in message.signals:
                message.signals[found[2]].append(_terminated(statement))
            else:
                stale.append(found[2])
        elif (found := _ABOUT_MESSAGE.match(statement)) and int(found[1]) in by_id:
            by_id[int(found[1])].attributes.append(_terminated(statement))
        elif _DEFINITION.match(statement):
            definitions.append(_terminated(statement))
    return definitions, messages, stale


def _terminated(statement: str) -> str:
    return statement[: statement.rindex(";") + 1] if ";" in statement else f"{statement};"


def _repaired(message: _Message, definitions: Sequence[str]) -> _Message | None:
    def part(attributes: Sequence[str], names: Sequence[str]) -> _Message:
        return _Message(message.name, message.line, list(attributes), {name: message.signals[name] for name in names})

    if not _loads(definitions, [part([], [])]):
        return None
    attributes = _accepted(message.attributes, lambda some: _loads(definitions, [part(some, [])]), together=True)
    names = _accepted(list(message.signals), lambda some: _loads(definitions, [part(attributes, some)]), together=True)
    return part(attributes, names)


def _accepted(items: list[ItemT], loads: Callable[[list[ItemT]], bool], together: bool = False) -> list[ItemT]:
    """The items that load, found by halving. With `together`, each is tried along with those kept before it."""
    kept: list[ItemT] = []
    pending = [items]
    while pending:
        batch = pending.pop()
        if loads(kept + batch if together else batch):
            kept += batch
        elif len(batch) > 1:
            pending += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
    return kept


def _loads(definitions: Sequence[str], messages: Sequence[_Message]) -> bool:
    try:
        parse(_text(definitions, messages), "dbc")
    except UnsupportedDatabaseFormatError:
        return False
    return True


def _text(definitions: Sequence[str], messages: Sequence[_Message]) -> str:
    layout, details = [], []
    for message in messages:
        layout += [message.line, *(statements[0] for statements in message.signals.values())]
        details += message.attributes
        details += [statement for statements in message.signals.values() for statement in statements[1:]]
    return "\n".join([_PREAMBLE, *layout, *definitions, *details, ""])

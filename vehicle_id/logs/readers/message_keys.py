"""Which frames belong to a database's messages."""

from collections.abc import Set

from cantools.database.can import Message

from vehicle_id.bus.database import Database
from vehicle_id.logs.readers.frames.batch import ERROR, EXTENDED, REMOTE

_FIRST_BROADCAST_FORMAT = 240


def message_key(message: Message) -> int:
    return message.frame_id | EXTENDED * message.is_extended_frame


def message_keys(database: Database) -> dict[str, int]:
    return {message.name: message_key(message) for message in database.can.messages}


def is_j1939(message: Message) -> bool:
    return message.protocol == "j1939" and message.is_extended_frame


def addresses(key: int) -> int:
    """The source in the low byte. Above it, the destination if the parameter group has one."""
    return key & 0xFFFF


def j1939_keys(message: Message, logged: Set[int], database: Database) -> set[int]:
    """Those of the message's parameter group: with its own addresses, or else with any that no message claims."""
    own = message_key(message)
    group = {key for key in logged if _parameter_group(key) == _parameter_group(own)}
    if group:
        group -= set(message_keys(database).values()) - {own}
    for part in (0x00FF, 0xFF00):
        group = {key for key in group if key & part == own & part} or group
    return group


def names_by_key(database: Database, logged: Set[int]) -> dict[int, str]:
    names = {key: name for name, key in message_keys(database).items() if key in logged}
    for message in filter(is_j1939, database.can.messages):
        names |= dict.fromkeys(j1939_keys(message, logged, database), message.name)
    return names


def _parameter_group(key: int) -> int | None:
    """The ID without priority, source and destination."""
    if key & (EXTENDED | REMOTE | ERROR) != EXTENDED:
        return None
    group = key >> 8 & 0x3FFFF
    return group if group >> 8 & 0xFF >= _FIRST_BROADCAST_FORMAT else group & ~0xFF

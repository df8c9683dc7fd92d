"""What a ROS message holds: from the bag's own definition, or else from the standard ones."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from vehicle_id.core.files import read_text

_AUTOWARE = {
    "SteeringReport": {"steering_tire_angle": "rad"},
    "VelocityReport": {"longitudinal_velocity": "m/s", "lateral_velocity": "m/s", "heading_rate": "rad/s"},
}
_UNITS = {
    "sensor_msgs/Imu": {"angular_velocity": "rad/s", "linear_acceleration": "m/s^2"},
    "geometry_msgs/Twist": {"linear": "m/s", "angular": "rad/s"},
    "geometry_msgs/Accel": {"linear": "m/s^2"},
    "ackermann_msgs/AckermannDrive": {"steering_angle": "rad", "steering_angle_velocity": "rad/s", "speed": "m/s"},
    **{f"autoware{a}_vehicle_msgs/{name}": units for a in ("", "_auto") for name, units in _AUTOWARE.items()},
}
_HEADER = "std_msgs/Header header"
_COMMON = {  # Not in rosbags, and a ROS 2 bag in SQLite holds no definitions before the Iron release.
    "can_msgs/msg/Frame": f"{_HEADER},uint32 id,bool is_rtr,bool is_extended,bool is_error,uint8 dlc,uint8[8] data",
    "ackermann_msgs/msg/AckermannDrive": ",".join(
        f"float32 {name}" for name in ("steering_angle", "steering_angle_velocity", "speed", "acceleration", "jerk")
    ),
    "ackermann_msgs/msg/AckermannDriveStamped": f"{_HEADER},ackermann_msgs/AckermannDrive drive",
}
_STEP = re.compile(r"\.([A-Za-z]\w*)|\[(\d{1,6})\]|\.(\d{1,6})")
_TEXTS, _BYTES = ("string", "wstring"), ("uint8", "int8", "byte", "char", "octet")
_MAX_ITEMS = 16
_MAX_DEPTH = 8

FieldPath = tuple[str | int, ...]
"""Field names and indices, from a message to one number."""


@dataclass(frozen=True, eq=False)
class MessageType:
    name: str
    fields: Mapping[str, Mapping[str, Any]]
    """Of this type and those that it uses, as rosbags describes them."""
    decode: Callable[[bytes], Any]

    @property
    def stamp(self) -> FieldPath | None:
        return next(
            (steps for steps in (("header", "stamp"), ("stamp",)) if self.unit((*steps, "sec")) is not None), None
        )

    @property
    def has_lists(self) -> bool:
        """Whether a message must be seen to know how many numbers it holds."""
        return len(list(self.numbers(lambda steps: 1))) > len(list(self.numbers(lambda steps: 0)))

    def numbers(self, length: Callable[[FieldPath], int]) -> Iterator[FieldPath]:
        """The numbers worth listing. `length` gives a list's."""
        return self._numbers(("NAME", self.name), (), length)

    def unit(self, steps: FieldPath) -> str | None:
        """Empty unless a standard message fixes it. None if `steps` lead to no number."""
        (kind, detail), unit = ("NAME", self.name), ""
        for step in steps:
            if isinstance(step, int) and kind in ("ARRAY", "SEQUENCE") and (kind != "ARRAY" or step < int(detail[1])):
                kind, detail = _node(detail[0])
            elif kind == "NAME" and isinstance(step, str) and step in self.fields[detail]:
                unit = _UNITS.get(detail.replace("/msg/", "/"), {}).get(step, unit)
                kind, detail = _node(self.fields[detail][step])
            else:
                return None
        return unit if kind == "BASE" and detail[0] not in _TEXTS else None

    def _numbers(
        self, node: tuple[str, Any], steps: FieldPath, length: Callable[[FieldPath], int]
    ) -> Iterator[FieldPath]:
        kind, detail = node
        if kind == "BASE":
            yield from [steps] * (detail[0] not in _TEXTS)
        elif kind == "NAME" and len(steps) < _MAX_DEPTH:
            for name, inner in self.fields[detail].items():
                if name not in ("header", "stamp", "layout") and "covariance" not in name:
                    yield from self._numbers(_node(inner), (*steps, name), length)
        elif kind != "NAME" and (item := _node(detail[0]))[0] == "BASE" and item[1][0] not in _BYTES:
            count = detail[1] if kind == "ARRAY" else length(steps)
            for index in range(count if count <= _MAX_ITEMS else 0):
                yield from self._numbers(item, (*steps, index), length)


def parse_field_path(path: str) -> FieldPath | None:
    """From ".position[2]" or ".position.2"."""
    if _STEP.sub("", path):
        return None
    return tuple(name or int(index or dotted) for name, index, dotted in _STEP.findall(path))


def field_path_text(steps: FieldPath) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)


def value_at(message: Any, steps: FieldPath) -> Any:
    for step in steps:
        message = message[step] if isinstance(step, int) else getattr(message, step)
    return message


def message_type(name: str, definition: str, is_ros1: bool, folder: Path) -> MessageType | None:
    """Without a definition, `folder` may hold it as PACKAGE/msg/NAME.msg. None if there is no usable one."""
    files = () if definition.strip() else sorted(folder.glob("*/msg/*.msg"))
    beside = tuple((f"{file.parts[-3]}/msg/{file.stem}", read_text(file, 1)) for file in files)
    try:
        return _message_type(name, definition, is_ros1, beside)
    except Exception:  # One topic that cannot be understood must not cost the others.
        return None


@lru_cache(256)
def _message_type(name: str, definition: str, is_ros1: bool, beside: tuple[tuple[str, str], ...]) -> MessageType:
    """Each type has a store of its own, since two topics may define one name differently."""
    from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

    types: dict[str, Any] = {}
    if re.search(r"^\s*(IDL: |module \w+ \{)", definition, re.MULTILINE):
        for part in re.split(r"^=+\nIDL: .*\n", definition, flags=re.MULTILINE):
            types |= get_types_from_idl(part) if part.strip() else {}
    elif definition.strip():
        types = get_types_from_msg(definition, name)
    else:
        for other, text in (*((key, text.replace(",", "\n")) for key, text in _COMMON.items()), *beside):
            types |= get_types_from_msg(text, other)
    used = _used(name, lambda key: types.get(key) or _standard(is_ros1)[key])
    store = get_typestore(Stores.EMPTY)
    store.register(used)
    deserialize = store.deserialize_ros1 if is_ros1 else store.deserialize_cdr
    return MessageType(
        name, {key: dict(fields) for key, (_, fields) in used.items()}, lambda data: deserialize(data, name)
    )


@lru_cache(2)
def _standard(is_ros1: bool) -> Mapping[str, Any]:
    from rosbags.typesys import Stores, get_typestore

    return dict(get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE).fielddefs)


def _used(name: str, definition_of: Callable[[str], Any]) -> dict[str, Any]:
    used, pending = {}, [name]
    while pending:
        if (current := pending.pop()) not in used:
            used[current] = definition_of(current)
            for _, node in used[current][1]:
                kind, detail = _node(node)
                kind, detail = _node(detail[0]) if kind in ("ARRAY", "SEQUENCE") else (kind, detail)
                pending += [detail] * (kind == "NAME")
    return used


def _node(node: Any) -> tuple[str, Any]:
    return node[0].name, node[1]

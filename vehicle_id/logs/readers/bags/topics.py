"""A bag's topics as a table. A column is `/topic.field.path`, and has its own timestamps."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.bags.definitions import FieldPath, MessageType, field_path_text, parse_field_path, value_at
from vehicle_id.logs.readers.bags.storage import Storage, reading, storages
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.tables.table import Column, Table

FRAME_TYPES = ("can_msgs/msg/Frame", "ros2_socketcan_msgs/msg/FdFrame")
SAME_CLOCK_S = 1.0
"""A stamp that is further than this from the time of recording comes from another clock."""
_BULKY = re.compile(r"Image|Video|Camera|PointCloud|Scan|Packet|Grid|Map|Marker|Log$|Statistics|ParameterEvent")


class BagTable(Table):
    format = "ROS bag"
    has_clock = True

    def __init__(self, log: LogFile) -> None:
        self.log = log
        self.units: dict[str, str] = {}
        self.frame_topics: set[str] = set()
        self._types: dict[str, MessageType] = {}
        self._undefined: dict[str, str] = {}
        for storage in storages(log):
            with reading(storage):
                for connection in storage.connections:
                    self._add(storage, connection)
        if not (self.units or self.frame_topics or self._undefined):
            raise log.error("this bag holds no topic with numbers", "Record the steering, speed and IMU topics too")

    def find(self, name: str) -> str | None:
        """The leading slash may be left out, and any item of a list may be named."""
        topic, steps = self._split(name)
        if topic in self._undefined:
            kind = self._undefined[topic]
            raise self.log.error(
                f"the bag holds no usable definition of {kind}, the type of {topic}",
                f"Copy its definition to {kind}.msg in the bag's folder, and likewise those of the types that it uses",
            )
        unit = self._types[topic].unit(steps) if topic in self._types and steps else None
        if unit is None:
            return None
        self.units.setdefault(column := topic + field_path_text(steps), unit)
        return column

    def read(self, names: Sequence[str]) -> dict[str, Column]:
        wanted: defaultdict[str, dict[str, FieldPath]] = defaultdict(dict)
        for name in names:
            topic, steps = self._split(name)
            wanted[topic][name] = steps
        stamps = {topic: self._types[topic].stamp for topic in wanted}
        numbers = {topic: array("d") for topic in wanted}
        for storage in storages(self.log):
            with reading(storage):
                for topic, recorded, message in storage.messages(wanted):
                    row = [recorded, stamp_of(message, stamps[topic])]
                    numbers[topic].extend(row + [_number(message, steps) for steps in wanted[topic].values()])
        tables = {topic: np.array(numbers[topic]).reshape(-1, 2 + len(wanted[topic])) for topic in wanted}
        times = self._times({topic: (table[:, 0], table[:, 1]) for topic, table in tables.items()})
        return {
            name: Column(tables[topic][:, place], times[topic])
            for topic, columns in wanted.items()
            for place, name in enumerate(columns, 2)
        }

    def _add(self, storage: Storage, connection: Any) -> None:
        topic = connection.topic
        if connection.msgtype in FRAME_TYPES:
            self.frame_topics.add(topic)
        elif topic in self._types or _BULKY.search(connection.msgtype.rpartition("/")[2]):
            return
        elif kind := storage.type_of(connection):
            self._types[topic] = kind
            first = next((m for _, _, m in storage.messages([topic])), None) if kind.has_lists else None
            for steps in kind.numbers(lambda steps: len(value_at(first, steps)) if first else 0):
                self.units[topic + field_path_text(steps)] = kind.unit(steps) or ""
        else:
            self._undefined[topic] = connection.msgtype

    def _split(self, name: str) -> tuple[str, FieldPath]:
        topic, dot, path = name.partition(".")
        known = self._types.keys() | self._undefined.keys()
        topic = next((one for one in (topic, f"/{topic}", topic.removeprefix("/")) if one in known), topic)
        return topic, parse_field_path(dot + path) or ()

    def _times(self, clocks: Mapping[str, tuple[Array, Array]]) -> dict[str, Array]:
        """Header stamps where they run. Those of another clock are moved together onto the recorder's."""
        lags = {}
        for topic, (recorded, stamps) in clocks.items():
            if 2 * len(np.unique(stamps[stamps > 0])) > len(stamps):
                lags[topic] = float(np.median((recorded - stamps)[stamps > 0]))
        times, shifts = {topic: recorded for topic, (recorded, _) in clocks.items()}, dict.fromkeys(clocks, 0.0)
        for topic, lag in lags.items():
            together = min(other for other in lags.values() if abs(other - lag) < SAME_CLOCK_S)
            shifts[topic] = together if abs(together) > SAME_CLOCK_S else 0.0
            stamps = clocks[topic][1]
            times[topic] = np.where(stamps > 0, stamps + shifts[topic], np.nan)
        if len(set(shifts.values())) > 1:
            moved = ", ".join(topic for topic, shift in shifts.items() if shift)
            self.log.warn(
                "clocks_differ", f"the stamps of {moved} come from another clock, and are moved onto the bag's"
            )
        return times


def stamp_of(message: Any, steps: FieldPath | None) -> float:
    """0 if there is none."""
    if steps is None:
        return 0.0
    stamp = value_at(message, steps)
    return float(stamp.sec + stamp.nanosec / 1e9)


def _number(message: Any, steps: FieldPath) -> float:
    try:
        return float(value_at(message, steps))
    except (IndexError, AttributeError):
        return math.nan

"""Raw CAN frames in a bag. Each topic is a bus."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from vehicle_id.logs.readers.bags.storage import reading, storages
from vehicle_id.logs.readers.bags.topics import FRAME_TYPES, SAME_CLOCK_S, stamp_of
from vehicle_id.logs.readers.frames.batch import CLASSIC_BYTES, ID_BITS, MAX_BYTES, Frames, Wanted, frame_keys
from vehicle_id.logs.readers.log_file import LogFile

_BATCH_FRAMES = 20_000


def read_bag_frames(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    shifts: dict[str, float] = {}
    for storage in storages(log):
        with reading(storage):
            messages = storage.messages({one.topic for one in storage.connections if one.msgtype in FRAME_TYPES})
            while rows := [_row(*item) for item in islice(messages, _BATCH_FRAMES)]:
                frames = _frames(rows, shifts)
                yield frames.take(wanted.rows(frames.key))
    if not shifts:
        remedy = 'Name its signals as "/topic.field" in a driver file; `vehicle-id inspect` lists them'
        raise log.error("this bag has no topic of can_msgs/Frame", remedy)


def _row(topic: str, recorded: float, frame: Any) -> tuple[Any, ...]:
    length = min(frame.dlc if hasattr(frame, "dlc") else frame.len, len(frame.data), MAX_BYTES)
    flags = frame.is_extended, getattr(frame, "is_rtr", False), frame.is_error
    data = bytes(frame.data)[:length].ljust(MAX_BYTES, b"\0")
    return topic, data, recorded, stamp_of(frame, ("header", "stamp")), frame.id & ID_BITS, length, *flags


def _frames(rows: Sequence[tuple[Any, ...]], shifts: dict[str, float]) -> Frames:
    """`shifts` keeps what moves each topic's stamps onto the recorder's clock, where they come from another."""
    topics, data, *numbers = zip(*rows, strict=True)
    recorded, stamps, ids, length, extended, remote, error = map(np.array, numbers)
    buses, bus = np.unique(topics, return_inverse=True)
    for place, topic in enumerate(buses.tolist()):
        lags = (recorded - stamps)[(bus == place) & (stamps > 0)]
        lag = float(np.median(lags)) if len(lags) else 0.0
        lag = next((known for known in shifts.values() if abs(known - lag) < SAME_CLOCK_S), lag)
        shifts.setdefault(topic, lag if abs(lag) > SAME_CLOCK_S else 0.0)
    time = np.where(stamps > 0, stamps + np.array([shifts[topic] for topic in buses.tolist()])[bus], recorded)
    keys = frame_keys(ids, extended, remote, error)
    payload = np.frombuffer(b"".join(data), np.uint8).reshape(len(rows), MAX_BYTES)
    span = float(time[0]), float(time[-1])
    return Frames(
        time, bus, tuple(buses.tolist()), keys, length > CLASSIC_BYTES, length * ~(remote | error), payload, span
    )

"""CAN frames in MF4 files, as the ASAM bus logging standard lays them out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import (
    ID_BITS,
    MAX_BYTES,
    Frames,
    Wanted,
    coded_lengths,
    frame_keys,
    numbered_buses,
)
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.mdf_file import is_mdf, mdf_errors, mdf_texts, open_mdf

_DATA, _REMOTE, _ERROR = "CAN_DataFrame", "CAN_RemoteFrame", "CAN_ErrorFrame"
_RECORDS_AT_ONCE = 200_000


def is_bus_log(log: LogFile) -> bool:
    return is_mdf(log) and _DATA.encode() in mdf_texts(log)


def read_mf4(log: LogFile, wanted: Wanted) -> Iterator[Frames]:
    with open_mdf(log) as mdf:
        groups = [
            (number, channel.name)
            for number, group in enumerate(mdf.groups)
            for channel in group.channels
            if channel.name in (_DATA, _REMOTE, _ERROR) and group.channel_group.cycles_nr
        ]
        counts = [mdf.groups[number].channel_group.cycles_nr for number, _ in groups]
        # Each step takes the same share of every group, so that it covers about the same time in all.
        steps, task = math.ceil(sum(counts) / _RECORDS_AT_ONCE), f"Reading {log.path.name}"
        for step in range(steps):
            shares = [range(count * step // steps, count * (step + 1) // steps) for count in counts]
            with mdf_errors(log):
                parts = [_records(mdf, *group, share) for group, share in zip(groups, shares, strict=True) if share]
            frames = _merged(parts)
            frames = frames.take(np.flatnonzero(np.isfinite(frames.time)))
            if len(frames):
                span = float(frames.time.min()), float(frames.time.max())
                yield replace(frames.take(wanted.rows(frames.key)), span=span)
            log.progress(task, step + 1, steps)


def _records(mdf: Any, group: int, kind: str, share: range) -> Frames:
    signal = mdf.get(kind, group, record_offset=share.start, record_count=len(share), raw=True)
    fields = {name.rpartition(".")[2]: signal.samples[name] for name in signal.samples.dtype.names}
    count = len(signal.timestamps)

    def field(name: str) -> Array:
        return np.asarray(fields.get(name, np.zeros(count)), np.int64).reshape(count)

    ids, fd = field("ID"), field("EDL") > 0
    keys = frame_keys(ids & ID_BITS, (ids >> 31 > 0) | (field("IDE") > 0), kind == _REMOTE, kind == _ERROR)
    data, length = np.zeros((count, MAX_BYTES), np.uint8), np.zeros(count, int)
    if kind == _DATA and count:
        stored = np.ascontiguousarray(fields["DataBytes"]).view(np.uint8).reshape(count, -1)[:, :MAX_BYTES]
        data[:, : stored.shape[1]] = stored
        length = field("DataLength") if "DataLength" in fields else coded_lengths(field("DLC"), fd)
        length = length.clip(0, stored.shape[1])
    return Frames(np.asarray(signal.timestamps, float), field("BusChannel"), (), keys, fd, length, data)


def _merged(parts: Sequence[Frames]) -> Frames:
    """One batch from parts whose `bus` still holds channel numbers."""
    time, channel, key, fd, length, data = (
        np.concatenate([getattr(part, column) for part in parts])
        for column in ("time", "bus", "key", "fd", "length", "data")
    )
    frames = Frames(time, *numbered_buses(channel), key, fd, length, data)
    return frames.take(np.argsort(time, kind="stable")) if len(parts) > 1 else frames

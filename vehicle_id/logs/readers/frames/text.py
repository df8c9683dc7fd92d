"""What all logs with one frame a line have in common."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import (
    CLASSIC_BYTES,
    ERROR,
    MAX_BYTES,
    REMOTE,
    UNREADABLE,
    Frames,
    Wanted,
    coded_lengths,
)
from vehicle_id.logs.readers.frames.lines import Lines, split_lines
from vehicle_id.logs.readers.frames.shapes import SHAPES, Grammar
from vehicle_id.logs.readers.log_file import LogFile

TIME = r"(?P<time>-?0{1,20}(?:[.,]0{1,20})?)"
NOT_STATED = -2


class TextFormat(ABC):
    """A line is a frame if it has the field `id`, `name` or `error`. Other fields: `time`, `bus`, `data`, `fd`."""

    grammar: Grammar
    ignorable = re.compile(rb"\s*$")
    """The start of a line that is no frame and no damage."""
    shapes = SHAPES
    base = 16
    relative = False
    """Whether each time counts from the line before."""
    padded = False
    """Whether more numbers may follow a frame's bytes."""

    @abstractmethod
    def keys(self, lines: Lines, wanted: Wanted) -> Array: ...

    def times(self, lines: Lines) -> Array:
        return lines.decimals("time")

    def payload(self, lines: Lines) -> tuple[Array, Array, Array]:
        return lines.payload("data", self.base)

    def fd(self, lines: Lines) -> Array:
        """A format with no mark for FD frames shows them by their length."""
        return lines.has("fd") if "fd" in lines.spans else lines.integers("length") > CLASSIC_BYTES

    def stated_lengths(self, lines: Lines) -> Array:
        """From the field `length` (bytes) or `code` (the data length code); -1 if unreadable."""
        code = np.where(lines.width("code") == 1, lines.integers("code", 16), lines.integers("code"))
        coded = np.where(lines.has("code"), coded_lengths(code, self.fd(lines)), NOT_STATED)
        return np.where(lines.has("length"), lines.integers("length"), coded)

    def check_other_line(self, line: bytes) -> None:
        """Sees one of each shape of line that is no frame, and may refuse the log for it."""
        return

    def survives_cut(self, line: Lines) -> bool:
        """Whether a frame with as many bytes as its line states is right even if the line's end is missing."""
        return self.base == 16


def read_text_frames(log: LogFile, wanted: Wanted, form: TextFormat) -> Iterator[Frames]:
    lines_before, clock = 0, 0.0
    earlier: Frames | None = None
    for block in log.text_blocks():
        lines = split_lines(block, form.grammar, form.shapes)
        elapsed = clock + np.nancumsum(form.times(lines)) if form.relative else None
        frames, damaged = _frames(lines, form, wanted, elapsed)
        if not block.endswith(b"\n"):
            frames = frames.take(np.flatnonzero([_whole(frames, lines, form, earlier)] * len(frames)))
        elif len(damaged):
            log.skip(len(damaged), f"line {lines_before + damaged.min() + 1}")
        earlier = frames
        lines_before += len(lines)
        clock = clock if elapsed is None else elapsed[-1]
        yield frames


def _frames(lines: Lines, form: TextFormat, wanted: Wanted, elapsed: Array | None) -> tuple[Frames, Array]:
    """The wanted frames, and the numbers of the damaged lines."""

    def times(some: Lines) -> Array:
        own = form.times(some)
        return own if elapsed is None else np.round(elapsed[some.number] + 0 * own, 9)

    is_frame = lines.has("id") | lines.has("name") | lines.has("error")
    candidates = lines if is_frame.all() else lines.take(np.flatnonzero(is_frame))
    keys = form.keys(candidates, wanted)
    rows = wanted.rows(keys)
    chosen, key = candidates.take(rows), keys[rows]
    time, fd, stated = times(chosen), form.fd(chosen), form.stated_lengths(chosen)
    data, count, readable = form.payload(chosen)
    length = np.where(stated == NOT_STATED, count, stated)
    complete = (length >= 0) & (length <= readable) & (form.padded | (length == count))
    empty = key & (REMOTE | ERROR) != 0
    valid = np.isfinite(time) & (empty | (complete & (length <= np.where(fd, MAX_BYTES, CLASSIC_BYTES))))
    ends = times(candidates.take(np.array([0, -1]))).tolist() if len(candidates) else [math.nan] * 2
    frames = Frames(time, *chosen.labels("bus"), key, fd, np.where(empty, 0, length), data, (ends[0], ends[1]))
    unrecognised = _unrecognised_lines(lines.take(np.flatnonzero(~is_frame)), form)
    damaged = np.concatenate([unrecognised, candidates.number[keys == UNREADABLE], chosen.number[~valid]])
    return frames if valid.all() else frames.take(valid), damaged


def _unrecognised_lines(others: Lines, form: TextFormat) -> Array:
    shapes, rows = np.unique(others.shape, return_index=True)
    for row in rows:
        form.check_other_line(others.line(row))
    unreadable = [shape for shape, row in zip(shapes, rows, strict=True) if not form.ignorable.match(others.line(row))]
    return np.asarray(others.number[np.isin(others.shape, unreadable)])


def _whole(frames: Frames, line: Lines, form: TextFormat, earlier: Frames | None) -> bool:
    """Whether the frame on a last line with no line end is known to have lost nothing."""
    if not len(frames) or not form.survives_cut(line):
        return False
    if form.stated_lengths(line)[0] != NOT_STATED:
        return True
    usual = earlier.length[earlier.key == frames.key[0]] if earlier else []
    return bool(frames.length[0] == max(usual, default=MAX_BYTES if frames.fd[0] else CLASSIC_BYTES))

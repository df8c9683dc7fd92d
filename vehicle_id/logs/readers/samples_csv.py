"""Decoded samples as lines of `time_s,signal,value`, built as arrays for speed."""

import csv
import io
import math
from collections.abc import Mapping

import numpy as np

from vehicle_id.core.files import spreadsheet_text
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.decoding import Samples

HEADER = b"time_s,signal,value\n"
_LARGEST_TIME = 1e18


def csv_lines(batch: Mapping[str, Samples]) -> bytes:
    """In the order of the frames, and within a frame in the order of `batch`."""
    order = np.argsort(np.concatenate([samples.rows for samples in batch.values()]), kind="stable")
    if not len(order):
        return b""
    endings: list[bytes] = []
    places = []
    for name, samples in batch.items():
        values, place = np.unique(samples.series.values, return_inverse=True)
        places.append(place + len(endings))
        label = _cell(name).replace(b"%", b"%%")
        number = b",%b,%%.15g\n" % label
        endings += [b",%b,\n" % _cell(name) if math.isnan(value) else number % value for value in values.tolist()]
    ends = np.array(endings)[np.concatenate(places)[order]].view(np.uint8).reshape(len(order), -1)
    time = np.concatenate([samples.series.time for samples in batch.values()])[order]
    return np.hstack([_time_characters(time), ends]).tobytes().translate(None, b"\0")


def _cell(text: str) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([spreadsheet_text(text)])
    return line.getvalue().encode()


def _time_characters(time: Array) -> Array:
    """A row for each time, padded with zeros. To the microsecond, or to the nanosecond where that says more."""
    size = np.minimum(np.abs(time), _LARGEST_TIME)
    fraction, whole = np.modf(size)
    decimals = 9 if (np.abs(fraction - fraction.round(6)) > np.maximum(2 * np.spacing(size), 5e-10)).any() else 6
    carry, ticks = np.divmod(np.rint(fraction * 10**decimals).astype(np.uint32), np.uint32(10**decimals))
    seconds = whole.astype(np.uint64) + carry
    width = len(str(seconds.max()))
    characters = np.zeros((width + decimals + 2, len(time)), np.uint8)
    characters[0], characters[width + 1] = (time < 0) * ord("-"), ord(".")
    for place in range(width, 0, -1):
        shown, tens = (seconds > 0) | (place == width), seconds // 10
        characters[place], seconds = (seconds - 10 * tens + ord("0")) * shown, tens
    for place in range(width + decimals + 1, width + 1, -1):
        tens = ticks // 10
        characters[place], ticks = ticks - 10 * tens + ord("0"), tens
    return characters.T

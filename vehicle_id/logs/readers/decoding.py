"""From a frame log and a database to the samples of chosen signals."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from cantools.database.can import Message

from vehicle_id.bus.database import Database
from vehicle_id.bus.decoder import SignalDecoder
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import FrameReader, Frames, Wanted, id_text
from vehicle_id.logs.readers.log_file import LogFile, open_log
from vehicle_id.logs.readers.message_keys import addresses, is_j1939, j1939_keys, message_key, message_keys
from vehicle_id.logs.signals.series import Series, Signals


@dataclass(frozen=True, eq=False)
class Samples:
    """One signal in one batch of frames."""

    rows: Array
    series: Series


@dataclass
class Decoding:
    """One pass over a log. A message must come from one bus: the same ID on another is another message."""

    log: LogFile
    reader: FrameReader
    database: Database
    signals: Mapping[str, bool | None]
    """Each "MESSAGE.SIGNAL", with its signedness where the database has it wrong."""
    bus: str | None = None
    span: tuple[float, float] = field(default=(math.nan, math.nan), init=False)
    _buses: defaultdict[str, set[str]] = field(default_factory=lambda: defaultdict(set), init=False)

    def batches(self) -> Iterator[dict[str, Samples]]:
        decoders = {name: self._decoder(name) for name in self.signals}
        messages = {decoder.message.name: decoder.message for decoder in decoders.values()}
        keys = self._keys(messages)
        wanted = Wanted(tuple(key for some in keys.values() for key in some), message_keys(self.database))
        for frames in self.reader(self.log, wanted):
            self.span = _widened(self.span, frames.span)
            rows = {name: self._rows(name, frames, keys[name]) for name in messages}
            yield {name: _samples(decoder, frames, rows[decoder.message.name]) for name, decoder in decoders.items()}
        if math.isnan(self.span[0]):
            raise no_frames(self.log)

    def collect(self) -> Signals:
        parts: defaultdict[str, list[Series]] = defaultdict(list)
        for batch in self.batches():
            for name, samples in batch.items():
                if len(samples.series):
                    parts[name].append(samples.series)
        series = {name: _joined(parts.pop(name)) for name in list(parts)}
        return Signals(series, {name: self.database.unit(name) for name in self.signals}, self.span)

    def is_elsewhere(self, name: str) -> bool:
        """Whether the signal's message was seen, but only on other buses than the one asked for."""
        buses = self._buses[self.database.signal(name)[0].name]
        return bool(buses) and not any(map(self._accepts, buses))

    def why_absent(self, name: str) -> str:
        message = self.database.signal(name)[0]
        where = f"{message.name} (ID {id_text(message_key(message))})"
        buses = self._buses[message.name]
        if not buses:
            return f"the log has no frame of {where}"
        if self.is_elsewhere(name):
            return f"{where} is not on bus {self.bus}, but on {' and '.join(sorted(buses))}"
        return f"no frame of {where} holds '{name}': they are too short, or on other multiplexer pages"

    def _decoder(self, name: str) -> SignalDecoder:
        decoder = SignalDecoder(*self.database.signal(name), self.signals[name])
        if not decoder.supported or decoder.message.is_container:
            cause = f"'{name}' is not a number of up to 64 bits in a plain message"
            raise InputError(cause, "Choose another signal, or correct its definition", self.database.path)
        return decoder

    def _accepts(self, bus: str) -> bool:
        """A name such as can0 says nothing about a log that numbers its buses, or has no bus column."""
        return self.bus in (None, bus) or not bus or (bus.isdigit() and not str(self.bus).isdigit())

    def _rows(self, name: str, frames: Frames, keys: tuple[int, ...]) -> Array:
        rows = np.flatnonzero(frames.key == keys[0] if len(keys) == 1 else np.isin(frames.key, keys))
        self._buses[name].update(frames.buses[place] for place in np.flatnonzero(np.bincount(frames.bus[rows])))
        used = sorted(filter(self._accepts, self._buses[name]))
        if len(used) > 1:
            raise self.log.error(
                f"the ID of {name} is on buses {' and '.join(used)}, where it may be different messages",
                f'Name one: `--bus {used[0]}` for decode, or `bus = "{used[0]}"` at the top of the driver file',
            )
        if used and used[0] and self.bus not in (None, used[0]):
            self.log.warn("bus_renamed", f"this log numbers its buses; bus {used[0]} is taken for {self.bus}")
        return np.asarray(rows[np.array([bus in used for bus in frames.buses], bool)[frames.bus[rows]]])

    def _keys(self, messages: Mapping[str, Message]) -> dict[str, tuple[int, ...]]:
        """A J1939 message is known by its parameter group, so a first pass looks for who sends it."""
        keys = {name: (message_key(message),) for name, message in messages.items()}
        grouped = [message for message in messages.values() if is_j1939(message)]
        if not grouped:
            return dict(keys)
        logged: set[int] = set()
        for frames in self.reader(open_log(self.log.path, self.log.progress), Wanted()):
            accepted = np.array([self._accepts(bus) for bus in frames.buses], bool)[frames.bus]
            logged.update(np.unique(frames.key[accepted]).tolist())
        return keys | {message.name: self._j1939_keys(message, logged) for message in grouped}

    def _j1939_keys(self, message: Message, logged: set[int]) -> tuple[int, ...]:
        found = j1939_keys(message, logged, self.database)
        if len(set(map(addresses, found))) > 1:
            ids = ", ".join(map(id_text, sorted(found)))
            raise self.log.error(
                f"{message.name} has several source addresses or destinations ({ids})",
                f"In {self.database.path}, give the message the ID of the one you want",
            )
        return tuple(found) or (message_key(message),)


def no_frames(log: LogFile) -> InputError:
    cause = "this log is cut short before its first frame" if log.cut else "this log holds no readable CAN frames"
    return log.error(cause, "Check that the logger was running and the file was copied whole", log.first_skipped)


def _widened(span: tuple[float, float], later: tuple[float, float]) -> tuple[float, float]:
    return later[0] if math.isnan(span[0]) else span[0], span[1] if math.isnan(later[1]) else later[1]


def _samples(decoder: SignalDecoder, frames: Frames, rows: Array) -> Samples:
    present, values = decoder.decode(frames.data.take(rows, axis=0), frames.length[rows])
    return Samples(rows[present], Series(frames.time[rows[present]], values))


def _joined(parts: list[Series]) -> Series:
    return Series(np.concatenate([part.time for part in parts]), np.concatenate([part.values for part in parts]))

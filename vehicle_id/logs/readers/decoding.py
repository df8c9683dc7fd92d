"""From a frame log and a database to the samples of chosen signals."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from cantools.database.can import Message, Signal

from vehicle_id.bus.database import Database
from vehicle_id.bus.decoder import SignalDecoder
from vehicle_id.bus.simulated import MARKER_DATA, MARKER_ID
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import Array
from vehicle_id.logs.readers.frames.batch import EXTENDED, FrameReader, Frames, Wanted, id_text
from vehicle_id.logs.readers.log_file import LogFile, open_log
from vehicle_id.logs.readers.message_keys import addresses, is_j1939, j1939_keys, message_key, message_keys
from vehicle_id.logs.signals.series import Series, Signals
from vehicle_id.logs.signals.wraps import unwrapped_time

_MARKER_KEY = MARKER_ID | EXTENDED


@dataclass(frozen=True, eq=False)
class Samples:
    """One signal in one batch of frames."""

    rows: Array
    series: Series


@dataclass(frozen=True)
class _Route:
    """A message, as the database knows it, and the bus that it is asked for on."""

    message: str
    bus: str | None


@dataclass
class Decoding:
    """One pass over a log. A message must come from one bus: the same ID on another is another message."""

    log: LogFile
    reader: FrameReader
    database: Database
    signals: Mapping[str, bool | None]
    """Each "MESSAGE.SIGNAL", with its signedness where the database has it wrong."""
    bus: str | None = None
    own_buses: Mapping[str, str] = field(default_factory=dict)
    """Of the signals that are not on `bus`."""
    span: tuple[float, float] = field(default=(math.nan, math.nan), init=False)
    _buses: defaultdict[_Route, set[str]] = field(default_factory=lambda: defaultdict(set), init=False)

    def definition(self, name: str) -> tuple[Message, Signal]:
        return self.database.signal(f"{self._route(name).message}.{name.rpartition('.')[2]}")

    def batches(self) -> Iterator[dict[str, Samples]]:
        return (samples for _, samples in self._batches())

    def collect(self) -> Signals:
        """With the time counted on where the logger's clock wraps."""
        times: list[Array] = []
        rows: defaultdict[str, list[Array]] = defaultdict(list)
        values: defaultdict[str, list[Array]] = defaultdict(list)
        count = 0
        for time, batch in self._batches():
            for name, samples in batch.items():
                if len(samples.series):
                    rows[name].append(samples.rows + count)
                    values[name].append(samples.series.values)
            times.append(time)
            count += len(time)
        logged = np.concatenate(times)
        clock = unwrapped_time(self.log, logged)
        span = self.span if clock is logged else (float(clock[0]), float(clock[-1]))
        series = {name: Series(clock[np.concatenate(rows[name])], np.concatenate(values.pop(name))) for name in rows}
        return Signals(series, {name: self.definition(name)[1].unit or "" for name in self.signals}, span)

    def is_elsewhere(self, name: str) -> bool:
        """Whether the signal's message was seen, but only on other buses than the one asked for."""
        route = self._route(name)
        return bool(self._buses[route]) and not self._accepted(route, self._buses[route])

    def why_absent(self, name: str) -> str:
        route, message = self._route(name), self.definition(name)[0]
        where = f"{message.name} (ID {id_text(message_key(message))})"
        if not self._buses[route]:
            return f"the log has no frame of {where}"
        if self.is_elsewhere(name):
            others = " and ".join(sorted(self._buses[route]))
            return f"{where} is not on bus {route.bus or message.bus_name}, but on {others}"
        return f"no frame of {where} holds '{name}': they are too short, or on other multiplexer pages"

    def _batches(self) -> Iterator[tuple[Array, dict[str, Samples]]]:
        decoders = {name: self._decoder(name) for name in self.signals}
        routes = {name: self._route(name) for name in self.signals}
        keys = {route: self._keys(route) for route in routes.values()}
        wanted = Wanted((_MARKER_KEY, *(key for some in keys.values() for key in some)), message_keys(self.database))
        for frames in self.reader(self.log, wanted):
            self.span = _widened(self.span, frames.span)
            self.log.simulated |= _holds_marker(frames)
            rows = {route: self._rows(route, frames, some) for route, some in keys.items()}
            yield frames.time, {name: _samples(one, frames, rows[routes[name]]) for name, one in decoders.items()}
        if math.isnan(self.span[0]):
            raise no_frames(self.log)

    def _route(self, name: str) -> _Route:
        """Of several messages with one name, the one that the database gives for the logged bus."""
        message, bus = name.rpartition(".")[0], self.own_buses.get(name, self.bus)
        if self.database.bus_names and self.database.is_ambiguous(message):
            message = self.database.on_buses(message, [bus] if bus else self._logged)
        return _Route(message, bus)

    def _decoder(self, name: str) -> SignalDecoder:
        decoder = SignalDecoder(*self.definition(name), self.signals[name])
        if not decoder.supported or decoder.message.is_container:
            cause = f"'{name}' is not a number of up to 64 bits in a plain message"
            raise InputError(cause, "Choose another signal, or correct its definition", self.database.path)
        return decoder

    def _accepted(self, route: _Route, buses: Collection[str]) -> list[str]:
        """A name such as can0 says nothing about a log that numbers its buses, has topics, or has no bus column."""
        if route.bus is None:
            defined = self.database.definitions(route.message)
            foreign = self.database.bus_names - {(message.bus_name or "").casefold() for message in defined}
            return sorted(bus for bus in buses if bus.casefold() not in foreign)
        asked, kind = route.bus, _kind_of_name(route.bus)
        return sorted(bus for bus in buses if bus in (asked, "") or _kind_of_name(bus) not in ("name", kind))

    def _rows(self, route: _Route, frames: Frames, keys: tuple[int, ...]) -> Array:
        rows = np.flatnonzero(frames.key == keys[0] if len(keys) == 1 else np.isin(frames.key, keys))
        self._buses[route].update(frames.buses[place] for place in np.flatnonzero(np.bincount(frames.bus[rows])))
        used = self._accepted(route, self._buses[route])
        if len(used) > 1:
            raise self.log.error(
                f"the ID of {route.message} is on buses {' and '.join(used)}, where it may be different messages",
                f'Name one: `--bus {used[0]}` for decode, or `bus = "{used[0]}"` in the driver file, at its top or '
                "on the channel's line",
            )
        if used and used[0] and route.bus not in (None, used[0]):
            self.log.warn("bus_renamed", f"this log names its buses otherwise; bus {used[0]} is taken for {route.bus}")
        return np.asarray(rows[np.array([bus in used for bus in frames.buses], bool)[frames.bus[rows]]])

    @cached_property
    def _logged(self) -> dict[str, set[int]]:
        """The keys on each bus. This takes a pass of its own."""
        logged: defaultdict[str, set[int]] = defaultdict(set)
        for frames in self.reader(open_log(self.log.path, self.log.progress), Wanted()):
            for place in np.unique(frames.bus):
                logged[frames.buses[place]].update(np.unique(frames.key[frames.bus == place]).tolist())
        return logged

    def _keys(self, route: _Route) -> tuple[int, ...]:
        """A J1939 message is known by its parameter group, whoever sends it."""
        message = self.database.message(route.message)
        if not is_j1939(message):
            return (message_key(message),)
        return self._j1939_keys(message, {k for bus in self._accepted(route, self._logged) for k in self._logged[bus]})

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


def _holds_marker(frames: Frames) -> bool:
    rows = np.flatnonzero(frames.key == _MARKER_KEY)
    return any(frames.data[row].tobytes().startswith(MARKER_DATA) for row in rows)


def _widened(span: tuple[float, float], later: tuple[float, float]) -> tuple[float, float]:
    return later[0] if math.isnan(span[0]) else span[0], span[1] if math.isnan(later[1]) else later[1]


def _samples(decoder: SignalDecoder, frames: Frames, rows: Array) -> Samples:
    present, values = decoder.decode(frames.data.take(rows, axis=0), frames.length[rows])
    return Samples(rows[present], Series(frames.time[rows[present]], values))


def _kind_of_name(bus: str) -> str:
    return "number" if bus.isdigit() else "topic" if bus.startswith("/") else "name"

"""The [[send]] and [[receive]] tables, checked against the CAN database and turned into frame layouts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path

from cantools.database.can import Message

from vehicle_id.bus.database import Database
from vehicle_id.bus.driver_tables import Periodic, Send, Setting
from vehicle_id.bus.frames.checksums import Checksum, ChecksumFunction, checksum_function, checksum_hook
from vehicle_id.bus.frames.packing import Field, Layout
from vehicle_id.core.errors import InputError

Page = Mapping[str, int]
"""The raw value of each multiplexer."""

_FRAME_LENGTHS = (*range(9), 12, 16, 20, 24, 32, 48, 64)
_E2E_P01_COUNTS = 15


@dataclass(frozen=True)
class SentMessage:
    layout: Layout
    settings: Mapping[str, Setting]
    """By "MESSAGE.SIGNAL": every field but the command."""


def sent_message(entry: Send, command: Mapping[str, bool | None], database: Database, file: Path) -> SentMessage:
    """`command` has the signals that carry the steering command, each with its `signed`."""
    table = _Table(entry, database, file, f"[[send]] {entry.message}")
    fields = {name: table.field(name) for name in entry.signals}
    for name, setting in entry.signals.items():
        table.check_setting(name, setting, fields[name])
    switches = {signal.name for signal in table.message.signals if signal.is_multiplexer}
    page = {name: fields[name].raw(entry.signals[name].active) for name in switches & set(fields)}
    on_page = {signal.name for signal in table.message.signals if table.is_on(page, signal.name)}
    carried = {name: signed for name, signed in table.own(command).items() if name in on_page}

    mapped = [*entry.signals, *carried, *table.protection]
    if twice := sorted({name for name in mapped if mapped.count(name) > 1}):
        raise table.error(f"{twice[0]} is given two jobs", "Take it out of `signals`")
    if unmapped := sorted(on_page - set(mapped)):
        remedy = "Give each a value under `signals`, as a raw zero can mean anything"
        raise table.error(f"no value is given for {', '.join(unmapped)}", remedy)
    if elsewhere := sorted(set(mapped) - on_page):
        raise table.error(f"{elsewhere[0]} is not on this page of the message", "Check the multiplexer's value")
    settings = {f"{entry.message}.{name}": setting for name, setting in entry.signals.items() if name not in page}
    return SentMessage(
        table.layout({name: None for name in entry.signals if name not in page} | carried, page), settings
    )


def received_pages(entry: Periodic, wanted: Mapping[str, bool | None], database: Database, file: Path) -> list[Layout]:
    """A layout for each page of the message that has one of the `wanted` signals."""
    table = _Table(entry, database, file, f"[[receive]] {entry.message}")
    own = table.own(wanted)
    paths = [table.page_of(name) for name in own]
    choices: dict[str, set[int]] = {}
    for multiplexer, raw in (step for path in paths for step in path.items()):
        choices.setdefault(multiplexer, set()).add(raw)
    pages = []
    for raws in product(*map(sorted, choices.values())):
        chosen = dict(zip(choices, raws, strict=True))
        page = {multiplexer: raw for multiplexer, raw in chosen.items() if table.is_on(chosen, multiplexer)}
        if page not in pages:
            pages.append(page)
    return [table.layout({n: signed for n, signed in own.items() if table.is_on(page, n)}, page) for page in pages]


class _Table:
    """One table and its message. Signals go by their bare names here."""

    def __init__(self, entry: Periodic, database: Database, file: Path, place: str) -> None:
        self._entry, self._database, self._file, self._place = entry, database, file, place
        self.message: Message = database.message(entry.message)
        self.protection = [part.signal for part in (entry.counter, entry.checksum) if part]

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self._file, self._place)

    def own(self, signals: Mapping[str, bool | None]) -> dict[str, bool | None]:
        prefix = f"{self._entry.message}."
        return {name.removeprefix(prefix): signed for name, signed in signals.items() if name.startswith(prefix)}

    def field(self, name: str, signed: bool | None = None) -> Field:
        if name not in (signal.name for signal in self.message.signals):
            self._database.signal(f"{self._entry.message}.{name}")  # Raises, with the nearest name.
        signal = self.message.get_signal_by_name(name)
        too_long = signal.length > 8 * self.message.length or (signal.is_float and signal.length not in (16, 32, 64))
        if too_long or signal.length < 1 or not signal.scale:
            raise self.error(f"{name} has no usable length or scale", f"Correct it in {self._database.path}")
        field = Field(signal, self.message.length, signed)
        if min(field.bits) < 0 or max(field.bits) >= 8 * self.message.length:
            raise self.error(f"{name} does not fit in the frame", f"Correct it in {self._database.path}")
        return field

    def check_setting(self, name: str, setting: Setting, field: Field) -> None:
        values = setting.values
        for value in values:
            if not field.holds(value):
                raise self.error(f"{name} cannot hold {value:g}", "Give the value in the signal's own unit")
        if len({field.raw(value) for value in values}) < len(values):
            raise self.error(f"{name} has the same bits in two states", "Give values that differ by a step or more")
        if self.message.get_signal_by_name(name).is_multiplexer and len(values) > 1:
            raise self.error(f"the multiplexer {name} changes with the state", "Give each page a [[send]] table")

    def page_of(self, name: str) -> dict[str, int]:
        signal = self.message.get_signal_by_name(name)
        if not (signal.multiplexer_signal and signal.multiplexer_ids):
            return {}
        return {**self.page_of(signal.multiplexer_signal), signal.multiplexer_signal: signal.multiplexer_ids[0]}

    def is_on(self, page: Page, name: str) -> bool:
        signal = self.message.get_signal_by_name(name)
        multiplexer = signal.multiplexer_signal
        if not (multiplexer and signal.multiplexer_ids):
            return True
        return page.get(multiplexer) in signal.multiplexer_ids and self.is_on(page, multiplexer)

    def layout(self, signals: Mapping[str, bool | None], page: Page) -> Layout:
        entry, message = self._entry, self.message
        fd = (message.is_fd or message.length > 8) if entry.fd is None else entry.fd
        if message.length not in _FRAME_LENGTHS or (message.length > 8 and not fd):
            raise self.error(f"no such frame has {message.length} bytes", "Check `fd` and the database's length")
        self._refuse_overlap({*signals, *page, *self.protection})
        counter = self.field(entry.counter.signal) if entry.counter else None
        return Layout(
            entry.message,
            (message.frame_id, message.is_extended_frame),
            message.length,
            fd,
            entry.period,
            entry.silence,
            {f"{entry.message}.{name}": self.field(name, signed) for name, signed in signals.items()},
            tuple((self.field(multiplexer), raw) for multiplexer, raw in page.items()),
            counter,
            self._modulus(counter) if counter else 1,
            self._checksum(entry.checksum) if entry.checksum else None,
        )

    def _refuse_overlap(self, names: Iterable[str]) -> None:
        bits = {name: set(self.field(name).bits) for name in sorted(names)}
        for first, second in combinations(bits, 2):
            if bits[first] & bits[second]:
                raise self.error(f"{first} and {second} share bits", f"Correct them in {self._database.path}")

    def _modulus(self, counter: Field) -> int:
        entry = self._entry
        usual = _E2E_P01_COUNTS if entry.checksum and entry.checksum.kind == "e2e_p01" else counter.mask + 1
        modulus = (entry.counter and entry.counter.modulus) or usual
        if modulus > counter.mask + 1:
            raise self.error(f"the counter cannot count to {modulus}", f"Give a modulus of {counter.mask + 1} or less")
        return modulus

    def _checksum(self, checksum: Checksum) -> tuple[Field, ChecksumFunction]:
        field = self.field(checksum.signal)
        own_bytes = range(min(field.bits) // 8, max(field.bits) // 8 + 1)
        if checksum.kind == "python":
            return field, self._hook(checksum, field)
        if not len(field.bits) == checksum.bits == 8 * len(own_bytes):
            cause = f"a checksum of kind '{checksum.kind}' fills {checksum.bits // 8} whole byte(s), unlike this signal"
            raise self.error(cause, 'Check the signal, or write the checksum as kind = "python"')
        if checksum.kind.startswith("e2e") and not self._entry.counter:
            raise self.error("an E2E checksum goes with a counter", 'Add counter = "..."')
        return field, checksum_function(checksum, own_bytes)

    def _hook(self, checksum: Checksum, field: Field) -> ChecksumFunction:
        """The user's function sees the checksum's own bits at zero."""
        function, empty = checksum_hook(checksum, self._file.parent), bytes(self.message.length)
        try:
            field.insert(empty, function(self.message.frame_id, empty, 0))
        except Exception as error:
            remedy = "Let it take (frame_id, data, counter) and return a whole number"
            raise self.error(f"the checksum function fails ({error!r})", remedy) from None
        return lambda frame_id, data, counter: function(frame_id, field.insert(data, 0), counter)

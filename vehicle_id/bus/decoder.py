"""A signal's values in many frames at once."""

import re
from dataclasses import dataclass

import numpy as np
from cantools.database.can import Message, Signal

from vehicle_id.bus.database import signal_bits
from vehicle_id.core.types import Array

_NOT_A_VALUE = re.compile(
    r"\b(sn[av]|n ?/? ?a|n ?v|nan|(un)?init\w*|invalid\w*|\w*error|err|\w*fehler\w*|fault\w*|fail\w*|unavail\w*"
    r"|undefined|unknown|void|missing|out ?of ?range|not ?(avail\w*|avl|valid|calibrated|present|ready|used)"
    r"|no ?(data|signal|value|info\w*)|ung(ü|ue)ltig\w*|defe[ck]t\w*|nicht ?(verf|verbaut|vorh|def)\w*"
    r"|kein ?(wert|signal)|indisponible)\b"
)
_FLOATS = {16: np.float16, 32: np.float32, 64: np.float64}
_WORD_BITS = 64
_MAX_STATE_BITS = 7


@dataclass(frozen=True, eq=False)
class SignalDecoder:
    message: Message
    signal: Signal
    signed: bool | None = None
    """Overrides the database."""

    @property
    def supported(self) -> bool:
        signal = self.signal
        return signal.length in _FLOATS if signal.is_float else 0 < signal.length <= _WORD_BITS

    def decode(self, data: Array, length: Array) -> tuple[Array, Array]:
        """The rows of `data` that hold the signal, and its values there: NaN for "not available"."""
        rows = np.flatnonzero(self._present(self.signal, data, length, len(self.message.signals)))
        signal, bits = self.signal, _bits(self.signal, data)[rows]
        with np.errstate(all="ignore"):
            if signal.is_float:
                raw = bits.astype(f"u{signal.length // 8}").view(_FLOATS[signal.length])
            else:
                raw = _signed(bits, signal.length) if self._is_signed else bits
            values = raw.astype(float) * signal.scale + signal.offset
        return rows, np.where(self._not_available(bits, values) | np.isinf(values), np.nan, values)

    @property
    def _is_signed(self) -> bool:
        return self.signal.is_signed if self.signed is None else self.signed

    def _present(self, signal: Signal, data: Array, length: Array, depth: int) -> Array:
        """Where the frame is long enough, and every multiplexer above the signal selects it."""
        present = np.asarray(length > max(signal_bits(signal)) // 8)
        if signal.multiplexer_ids and signal.multiplexer_signal:
            selector = next((s for s in self.message.signals if s.name == signal.multiplexer_signal), None)
            if selector is None or not depth:
                return np.zeros_like(present)
            present &= self._present(selector, data, length, depth - 1)
            present &= np.isin(_bits(selector, data), _patterns(signal.multiplexer_ids, selector.length))
        return present

    def _not_available(self, bits: Array, values: Array) -> Array:
        signal = self.signal
        choices = {raw: str(label) for raw, label in (signal.choices or {}).items()}
        marks = [raw for raw, label in choices.items() if _means_no_value(label)]
        # In a short list of states with no unit, "fault" is a state like any other, and only "SNA" is none.
        if signal.length <= _MAX_STATE_BITS and not signal.unit and len(choices) > len(marks):
            marks = [raw for raw in marks if re.search(r"sna|avail", choices[raw].casefold())]
        missing = np.zeros(len(bits), bool)
        if marks:
            missing = np.isin(values, marks) if signal.is_float else np.isin(bits, _patterns(marks, signal.length))
        low, high = signal.minimum, signal.maximum
        if choices and signal.unit and low is not None and high is not None and low < high:
            # In whatever words: a named value outside the stated range of a quantity is a mark.
            outside = np.abs(values - values.clip(low, high)) > abs(signal.scale) / 2
            missing |= outside & np.isin(bits, _patterns(list(choices), signal.length))
        if self.message.protocol == "j1939" and signal.length % 8 == 0 and not (self._is_signed or signal.is_float):
            # SAE J1939-71 reserves the top byte's values above 0xFA, unless the database's range claims them.
            reserved = bits >> np.uint64(signal.length - 8) > 0xFA
            missing |= reserved & ((signal.length > 8) | (values > (signal.maximum or -np.inf)))
        return missing


def _means_no_value(label: str) -> bool:
    words = re.sub(r"[_.-]", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label)).casefold()
    return bool(_NOT_A_VALUE.search(words)) and not re.search(r"\b(no|kein|not) (error|fault|fehler|fail)", words)


def _patterns(raws: list[int], length: int) -> Array:
    """A table may list a signed signal's raw value as a negative number or as its bit pattern."""
    return np.array([int(raw) % (1 << length) for raw in raws if -(1 << length) < raw < 1 << length], np.uint64)


def _bits(signal: Signal, data: Array) -> Array:
    bits = np.zeros(len(data), np.uint64)
    places = signal_bits(signal)[:_WORD_BITS]
    done = 0
    while done < len(places) and max(places) // 8 < data.shape[1]:
        byte, lowest = divmod(places[done], 8)
        count = min(8 - lowest, len(places) - done)
        bits |= (data[:, byte] >> lowest & (1 << count) - 1).astype(np.uint64) << np.uint64(done)
        done += count
    return bits


def _signed(bits: Array, length: int) -> Array:
    spare = _WORD_BITS - length
    return np.asarray((bits << np.uint64(spare)).view(np.int64) >> spare)

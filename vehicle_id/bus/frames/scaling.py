"""A channel's arithmetic on single values and in both directions, worked out once since it runs for every frame."""

from collections.abc import Mapping

from vehicle_id.bus.channels import Conversion, unwrapped
from vehicle_id.bus.frames.packing import Field
from vehicle_id.bus.units import units_of


class Scaling:
    def __init__(self, conversion: Conversion, fields: Mapping[str, Field]) -> None:
        channel = conversion.channel
        self.si_unit = units_of(conversion.units[0].quantity)[0].name
        self._sign_bit = channel.sign_bit
        self._sign = channel.sign
        self._wrap = channel.wrap
        self._offset = channel.offset * conversion.units[0].factor
        self._factors = [(term, unit.factor) for term, unit in zip(channel.terms, conversion.units, strict=True)]
        self.resolution = min(fields[term].resolution * abs(factor) for term, factor in self._factors)
        self._count = len(channel.mean or [None])
        self._parts = fields if channel.sum else None

    def read(self, values: Mapping[str, float]) -> float:
        """In SI units."""
        total = 0.0
        for term, factor in self._factors:
            total += (unwrapped(values[term], self._wrap) if self._wrap else values[term]) * factor
        if self._sign_bit and values[self._sign_bit]:
            total = -total
        return self._sign * (total / self._count + self._offset)

    def write(self, value: float, values: dict[str, float]) -> None:
        """Set the channel's signals in `values` so that it reads `value`."""
        rest = self._sign * value - self._offset
        if self._sign_bit:
            values[self._sign_bit], rest = float(rest < 0), abs(rest)
        for term, factor in self._factors:
            values[term] = rest / factor
            if self._parts:  # In a sum, a coarse signal leaves its remainder to the next.
                rest -= self._parts[term].nearest(values[term]) * factor
            if self._wrap:
                values[term] %= self._wrap

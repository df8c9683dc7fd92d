"""A signed quantity that was read as unsigned, so that every small negative value shows as a huge one."""

import math

from vehicle_id.bus.channels import Conversion
from vehicle_id.core.errors import InputError
from vehicle_id.logs.checks.corrections import where_to_write
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.sources.source import Source
from vehicle_id.logs.signals.wraps import as_bits, unsigned_range


def refuse_unsigned(log: LogFile, source: Source) -> None:
    for name, conversion in source.conversions.items():
        channel = conversion.channel
        if name == "speed" or channel.wrap or channel.sign_bit:
            continue
        for term in channel.terms[:1]:
            if found := unsigned_range(source.signals.series[term].values):
                kind, keys = _diagnosis(source, conversion, *found)
                quantity, line = conversion.units[0].quantity, channel.model_copy(update=keys).as_toml(name)
                cause = f"in {log.path.name}, '{term}' jumps by {found[0]:.5g} whenever it passes zero: "
                cause += f"a signed {kind}{quantity} was read as unsigned"
                place = f"channels.{name}" if source.driver else None
                raise InputError(cause, f"{where_to_write(source)}:\n    {line}", source.driver or log.path, place)


def _diagnosis(source: Source, conversion: Conversion, size: float, tolerance: float) -> tuple[str, dict[str, object]]:
    encoding, unit = source.encodings.get(conversion.channel.terms[0]), conversion.units[0]
    if encoding and encoding.unsigned_bits and abs(2**encoding.unsigned_bits * encoding.step - size) < 4 * tolerance:
        return f"{encoding.unsigned_bits}-bit ", {"signed": True}
    per_degree = math.radians(1) / unit.factor if unit.quantity in ("angle", "angular rate") else 1.0
    if unit.quantity == "angle" and abs(360 * per_degree - size) < 2 * tolerance:
        return "", {"wrap": float(f"{360 * per_degree:.9g}")}
    bits, exact = as_bits(size, tolerance, per_degree) or (0, size)
    return f"{bits}-bit " * bool(bits), {"wrap": float(f"{exact:.9g}")}

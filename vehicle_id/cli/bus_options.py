"""The options that name a real CAN adapter."""

import json
from typing import TYPE_CHECKING, Annotated

from typer import Option

from vehicle_id.core.errors import InputError

if TYPE_CHECKING:
    from vehicle_id.drivers.transport.adapters import Adapter

InterfaceName = Annotated[
    str | None, Option("--interface", metavar="NAME", help="A python-can interface, such as socketcan, pcan or vector.")
]
ChannelName = Annotated[str | None, Option("--channel", metavar="NAME", help="Its channel, such as can0.")]
Bitrate = Annotated[int | None, Option("--bitrate", metavar="N", min=1, help="Bits a second, if the adapter needs it.")]
BusOptions = Annotated[
    list[str] | None, Option("--bus-option", metavar="KEY=VALUE", help="Another argument for python-can. Repeats.")
]
Arm = Annotated[bool, Option("--arm", help="Allow sending on the real bus.")]


def adapter_from(
    interface: str | None, channel: str | None, bitrate: int | None, options: list[str] | None
) -> "Adapter | None":
    from vehicle_id.drivers.transport.adapters import Adapter

    if interface is None and channel is None and not (bitrate or options):
        return None
    if not (interface and channel):
        raise InputError("a real bus needs both --interface and --channel", "Give both, or no bus option at all")
    settings: dict[str, object] = {"bitrate": bitrate} if bitrate else {}
    for option in options or ():
        key, equals, value = option.partition("=")
        if not (key and equals):
            raise InputError(f"'{option}' has no key and value", "Write KEY=VALUE", place="--bus-option")
        settings[key] = _typed(value)
    return Adapter(interface, channel, settings)


def _typed(text: str) -> object:
    try:
        return json.loads(text.lower())
    except ValueError:
        return text

"""What python-can's interfaces can and cannot do, from the source of its version 4.6."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import can

from vehicle_id.core.errors import InputError, Notice, PlaybackError, suggest

_CLASSIC_ONLY = (
    *("canalystii", "cantact", "gs_usb", "iscan", "neousys", "nican", "robotell", "seeedstudio", "serial"),
    *("socketcand", "systec", "usb2can"),
)
_NO_ERROR_FRAMES = ("canalystii", "cantact", "iscan", "neousys", "robotell", "seeedstudio", "slcan", "systec")
# These flush their whole send queue, or have none. The others keep frames out of our reach.
_FLUSHED = ("etas", "kvaser", "pcan", "systec", "vector", "virtual")
_DEFAULTS = {"socketcand": {"tcp_tune": True}}
# Then every frame that the socket hears is another sender's, and other programs hear ours.
_FORCED = {"socketcan": {"receive_own_messages": False, "local_loopback": True}}


@dataclass(frozen=True)
class Adapter:
    """A CAN adapter, as python-can names it.

    Args:
        interface: A python-can interface, such as "socketcan".
        channel: Its channel, such as "can0".
        options: Further arguments of `can.Bus`, such as `bitrate` in bit/s.
    """

    interface: str
    channel: str
    options: Mapping[str, object] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.interface} {self.channel}"


def check_adapter(adapter: Adapter, fd: bool) -> list[Notice]:
    """A warning for each check that this adapter cannot give. Raises where it cannot work at all."""
    name = adapter.interface
    if name not in can.VALID_INTERFACES:
        remedy = suggest(name, sorted(can.VALID_INTERFACES))
        raise InputError(f"python-can has no interface '{name}'", remedy, place="--interface")
    if fd and (name in _CLASSIC_ONLY or not adapter.options.get("fd", True)):
        reason = "python-can carries none through it" if name in _CLASSIC_ONLY else "its option `fd` is off"
        remedy = "Use an interface with CAN FD, such as socketcan, pcan, kvaser or vector"
        raise PlaybackError(f"{adapter} is refused: the driver file has CAN FD frames, and {reason}", remedy)
    fd = fd or bool(adapter.options.get("fd"))
    lacks = []
    if name in (*_NO_ERROR_FRAMES, "vector" if fd else "ixxat") or adapter.options.get("ignore_rx_error_frames"):
        lacks.append("reports no error frames, so a disturbed bus is noticed only once feedback goes missing")
    if adapter.options.get("can_filters"):
        lacks.append("has filters, which can hide another sender on a command ID")
    if name not in _FLUSHED:
        lacks.append("can hold frames that an abort cannot recall, and sends them when a blocked bus recovers")
    return [Notice("adapter_limit", f"{adapter} {text}.") for text in lacks]


def open_bus(adapter: Adapter, fd: bool) -> can.BusABC:
    check_adapter(adapter, fd)
    name = adapter.interface
    options: dict[str, Any] = {"fd": True} if fd else {}
    options |= {**_DEFAULTS.get(name, {}), **adapter.options, **_FORCED.get(name, {})}
    # python-can logs that a bus which never opened was not shut down.
    logging.getLogger("can.bus").setLevel(logging.ERROR)
    try:
        return can.Bus(adapter.channel, name, **options)
    except Exception as error:
        remedy = (
            "Check the adapter, its software and the channel, and give what it needs with --bitrate or --bus-option"
        )
        raise PlaybackError(f"cannot open {adapter} ({error})", remedy) from None

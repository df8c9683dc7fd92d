"""`listen`: the live channels of a real bus, without sending anything."""

from collections.abc import Callable, Mapping

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import open_interface
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import StrPath
from vehicle_id.drivers.survey import Survey, survey_bus
from vehicle_id.drivers.transport.can_port import Adapter, open_port

_LONGEST_SECONDS = 3600


def listen_to_bus(
    driver: StrPath,
    adapter: Adapter,
    *,
    dbc: StrPath | None = None,
    seconds: float = 10.0,
    show: Callable[[Mapping[str, float]], None] | None = None,
) -> Survey:
    """`show` gets each channel's value in SI units, ten times a second."""
    if not 0 < seconds <= _LONGEST_SECONDS:
        raise InputError(f"cannot listen for {seconds:g} s", "Give more than 0 and up to an hour", place="--seconds")
    interface = open_interface(load_driver(driver, dbc))
    with open_port(adapter, interface.uses_fd) as port:
        return survey_bus(port, interface, seconds, show)

"""`listen`: the live channels of a real bus, without sending anything."""

from collections.abc import Callable, Mapping

from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.interface import open_interface
from vehicle_id.core.errors import InputError
from vehicle_id.core.types import StrPath
from vehicle_id.drivers.survey import Survey, survey_bus
from vehicle_id.drivers.transport.adapters import Adapter
from vehicle_id.drivers.transport.can_port import open_port

_LONGEST_SECONDS = 3600


def listen_to_bus(
    driver: StrPath,
    adapter: Adapter,
    *,
    dbc: StrPath | None = None,
    seconds: float = 10.0,
    show: Callable[[Mapping[str, float]], None] | None = None,
) -> Survey:
    """Read a real bus with a driver file, and send nothing.

    Args:
        driver: The driver file.
        adapter: The python-can interface and channel of the bus.
        dbc: A CAN database in place of the driver file's own.
        seconds: How long to listen, in s, up to an hour.
        show: Called with each channel's value in SI units, ten times a second.

    Returns:
        Each channel's range and sign, the conditions that hold, and the problems that would keep `play` from starting.

    Raises:
        InputError: A file or an argument cannot be used.
        PlaybackError: The adapter cannot be opened, or cannot carry the driver file's frames.
    """
    if not 0 < seconds <= _LONGEST_SECONDS:
        raise InputError(f"cannot listen for {seconds:g} s", "Give more than 0 and up to an hour", place="--seconds")
    interface = open_interface(load_driver(driver, dbc))
    with open_port(adapter, interface.uses_fd) as port:
        return survey_bus(port, interface, seconds, show)

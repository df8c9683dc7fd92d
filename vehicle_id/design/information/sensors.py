"""Which sensors a plan can count on, and how often they report."""

from collections.abc import Sequence

from vehicle_id.bus.driver_file import Driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.run import SENSORS
from vehicle_id.models.terms import NOISE_PERIOD

_USUAL = ("yaw_rate", "lateral_acceleration")


def sensor_periods(driver: Driver | None, wanted: Sequence[str] | None = None) -> dict[str, float]:
    """The period of each sensor that is `wanted`; by default all of the driver file's, or the usual two.

    A driver file without a yaw rate stands for a car that gets a separate unit with the `wanted` sensors.
    """
    if driver is None:
        return dict.fromkeys(wanted or _USUAL, NOISE_PERIOD)
    channels = {name: channel for name, channel in driver.channels.given().items() if name in SENSORS}
    if "yaw_rate" not in channels:
        if wanted:
            return dict.fromkeys(wanted, NOISE_PERIOD)
        remedy = "Add yaw_rate, or name the `sensors` that you will fit in the design spec"
        raise InputError("identification needs the yaw rate", remedy, driver.path, "channels")
    periods = {entry.message: entry.period for entry in driver.control.receive} if driver.control else {}
    return {
        name: max(periods.get(channel.terms[0].rpartition(".")[0], NOISE_PERIOD), NOISE_PERIOD)
        for name, channel in channels.items()
        if wanted is None or name in wanted
    }

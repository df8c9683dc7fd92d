"""From any log to the signals that its channels name."""

from vehicle_id.bus.driver_file import Driver
from vehicle_id.logs.readers.bags.can_frames import read_bag_frames
from vehicle_id.logs.readers.bags.storage import is_bag
from vehicle_id.logs.readers.formats import frame_format, open_table
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.mdf_file import is_mdf
from vehicle_id.logs.readers.sources.frames import frame_source
from vehicle_id.logs.readers.sources.source import (
    STANDARD_COLUMNS,
    Source,
    required_channels,
)
from vehicle_id.logs.readers.sources.tables import named_columns, table_source
from vehicle_id.logs.signals.series import Signals


def read_source(log: LogFile, driver: Driver | None) -> Source:
    if is_bag(log):
        return _from_bag(log, driver)
    # An MDF file may hold decoded signals beside its frames. A driver file without a database means those.
    if (form := frame_format(log)) and not (is_mdf(log) and driver and not driver.dbc):
        driver = _required(log, driver, "a CAN log", "LOG --dbc DBC")
        return frame_source(log, form.read, driver, required_channels(driver))
    given = driver.channels.given() if driver else {}
    expected = [name for channel in (*given.values(), *STANDARD_COLUMNS.values()) for name in channel.signals]
    return table_source(open_table(log, expected), driver)


def _required(log: LogFile, driver: Driver | None, kind: str, arguments: str) -> Driver:
    if driver is None:
        remedy = f"Give --driver; `vehicle-id inspect {arguments}` drafts one"
        raise log.error(f"{kind} needs a driver file that names its channels", remedy)
    return driver


def _from_bag(log: LogFile, driver: Driver | None) -> Source:
    """With a database, a signal that does not start with a slash is in the bag's raw frames."""
    driver = _required(log, driver, "a ROS bag", "LOG")
    channels = {name: channel for name, channel in required_channels(driver).items() if name != "time"}
    framed = {name: channel for name, channel in channels.items() if driver.dbc and "/" not in channel.terms[0]}
    parts = [frame_source(log, read_bag_frames, driver, framed)] if framed else []
    if topics := {name: channel for name, channel in channels.items() if name not in framed}:
        parts.append(named_columns(open_table(log), topics, driver.path))
    first, last = parts[0], parts[-1]
    spans = (*first.signals.span, *last.signals.span)
    series, units = {**first.signals.series, **last.signals.series}, {**first.signals.units, **last.signals.units}
    signals = Signals(series, units, (min(spans), max(spans)))
    return Source(signals, {**first.conversions, **last.conversions}, driver.path, first.encodings)

"""Frames written in each log format: by python-can where it can, else by hand."""

import gzip

import can

from vehicle_id.logs.readers.formats import frame_format
from vehicle_id.logs.readers.frames.batch import ERROR, EXTENDED, REMOTE, Wanted
from vehicle_id.logs.readers.log_file import open_log

FORMATS = (
    *("plain.log", "zipped.log.gz", "screen.txt", "hex.asc", "decimal.asc", "vector.blf", "stored.blf"),
    *("peak.trc", "bus.mf4", "savvycan.csv", "cabana.csv", "python-can.csv", "busmaster.log", "busmaster-decimal.log"),
)
_CODES = (*range(9), 12, 16, 20, 24, 32, 48, 64)


def frame(time, identifier, data, **flags):
    flags = {"is_extended_id": identifier > 0x7FF, "is_fd": len(data) > 8, "channel": 0} | flags
    return can.Message(timestamp=time, arbitration_id=identifier, data=data, **flags)


def write_frames(path, frames):
    """`path` has one of the names in `FORMATS`. The first frame is at time 0."""
    if path.name in _LINES:
        header, line = _LINES[path.name]
        path.write_text(header + "".join(f"{line(one)}\n" for one in frames))
    elif path.suffix == ".gz":
        path.write_bytes(gzip.compress(write_frames(path.with_name("plain.log"), frames).read_bytes()))
    else:
        with can.Logger(path, **{"compression_level": 0} if path.stem == "stored" else {}) as writer:
            if path.suffix == ".blf":
                writer.max_container_size = 150 if len(frames) < 100 else 20_000
            if path.suffix == ".mf4":
                writer._start_time = 0.0
            for one in frames:
                writer(one)
    return path


def read_frames(path):
    """Each frame as (time, key, data), and the warnings' codes."""
    log = open_log(path)
    form = frame_format(log)
    rows = [
        (round(float(batch.time[row]), 6), int(batch.key[row]), bytes(batch.data[row, : batch.length[row]]))
        for batch in (form.read(log, Wanted()) if form else ())
        for row in range(len(batch))
    ]
    return rows, [notice.code for notice in log.warnings()]


def as_row(message, start=0.0):
    extended = message.is_extended_id or message.arbitration_id > 0x7FF
    key = message.arbitration_id | EXTENDED * extended | REMOTE * message.is_remote_frame
    key, data = (ERROR, b"") if message.is_error_frame else (key, bytes(message.data))
    return round(message.timestamp - start, 6), key, data


def _identifier(one, digits):
    return f"{one.arbitration_id:0{8 if one.is_extended_id else digits}X}"


def _screen(one):
    length = f"[{one.dlc:02}]" if one.is_fd else f" [{one.dlc}]"
    return f" ({one.timestamp:.6f})  can0  {_identifier(one, 3)}  {length}  {one.data.hex(' ').upper()}"


def _decimal(one):
    name, data = f"{one.arbitration_id}{'x' * one.is_extended_id}", " ".join(map(str, one.data))
    if one.is_fd:
        return f"{one.timestamp:11.6f} CANFD 1 Rx {name} 1 0 {_CODES.index(one.dlc)} {one.dlc} {data} 0 0 1000 0"
    return f"{one.timestamp:11.6f} 1  {name}  Rx   d {one.dlc} {data}"


def _trace(one):
    fields = f"{'FD' if one.is_fd else 'DT'} 1 {_identifier(one, 4)} Rx - {_CODES.index(one.dlc)}"
    return f"      1 {1000 * one.timestamp:13.3f} {fields}  {one.data.hex(' ').upper()}"


def _savvycan(one):
    fields = f"{one.arbitration_id:08X},{str(one.is_extended_id).lower()},Rx,0,{one.dlc}"
    return f"{round(1e6 * one.timestamp)},{fields},{one.data.ljust(8, bytes(1)).hex(',').upper()},"


def _busmaster(one, decimal=False):
    minutes, ticks = divmod(round(1e4 * one.timestamp), 600_000)
    identifier = str(one.arbitration_id) if decimal else f"0x{one.arbitration_id:03X}"
    data = " ".join(f"{byte:03}" if decimal else f"{byte:02X}" for byte in one.data)
    fields = f"Rx 1 {identifier} {'x' if one.is_extended_id else 's'} {one.dlc} {data} "
    return f"00:{minutes:02}:{ticks // 10_000:02}:{ticks % 10_000:04} {fields}"


_BUSMASTER = "***BUSMASTER Ver 3.2.2***\n***PROTOCOL CAN***\n***{}***\n***ABSOLUTE MODE***\n"
_LINES = {
    "busmaster.log": (_BUSMASTER.format("HEX"), _busmaster),
    "busmaster-decimal.log": (_BUSMASTER.format("DEC"), lambda one: _busmaster(one, decimal=True)),
    "screen.txt": ("", _screen),
    "decimal.asc": ("date Tue Mar 5 02:00:00 pm 2024\nbase dec  timestamps absolute\n", _decimal),
    "peak.trc": (";$FILEVERSION=2.1\n;$COLUMNS=N,O,T,B,I,d,R,L,D\n", _trace),
    "savvycan.csv": ("Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8\n", _savvycan),
    "cabana.csv": ("time,addr,bus,data\n", lambda one: f"{one.timestamp},{one.arbitration_id},0,{one.data.hex()}"),
}

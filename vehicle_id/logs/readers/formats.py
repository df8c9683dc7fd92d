"""Which reader a log needs. Its content decides, not its name."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from vehicle_id.logs.readers.bags.can_frames import read_bag_frames
from vehicle_id.logs.readers.bags.storage import is_bag
from vehicle_id.logs.readers.bags.topics import BagTable
from vehicle_id.logs.readers.frames.asc import is_asc, read_asc
from vehicle_id.logs.readers.frames.batch import FrameReader
from vehicle_id.logs.readers.frames.blf import is_blf, read_blf
from vehicle_id.logs.readers.frames.busmaster import is_busmaster, read_busmaster
from vehicle_id.logs.readers.frames.candump import is_candump, read_candump
from vehicle_id.logs.readers.frames.csv_exports import (
    is_cabana,
    is_python_can,
    is_savvycan,
    read_cabana,
    read_python_can,
    read_savvycan,
)
from vehicle_id.logs.readers.frames.mf4 import is_bus_log, read_mf4
from vehicle_id.logs.readers.frames.trc import is_trc, read_trc
from vehicle_id.logs.readers.log_file import LogFile
from vehicle_id.logs.readers.mdf_file import is_mdf
from vehicle_id.logs.readers.tables.delimited import open_delimited
from vehicle_id.logs.readers.tables.matlab import MatlabTable, is_matlab
from vehicle_id.logs.readers.tables.mdf import MdfTable
from vehicle_id.logs.readers.tables.parquet import ParquetTable, is_parquet
from vehicle_id.logs.readers.tables.table import Table
from vehicle_id.logs.readers.tables.vbo import is_vbo, open_vbo
from vehicle_id.logs.readers.tables.workbook import is_workbook, open_workbook

SUFFIXES = (
    *(".log", ".candump", ".asc", ".blf", ".trc", ".mf4", ".mdf", ".csv", ".tsv", ".mat", ".vbo", ".txt"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".bag", ".db3", ".mcap"),
)

_OTHER_PACKERS = {
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ": "xz",
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!\x1a": "RAR",
    b"\x28\xb5\x2f\xfd": "zstd",
}


@dataclass(frozen=True)
class FrameFormat:
    name: str
    recognises: Callable[[LogFile], bool]
    read: FrameReader


_FRAME_FORMATS = (
    FrameFormat("ROS bag", is_bag, read_bag_frames),
    FrameFormat("Vector BLF", is_blf, read_blf),
    FrameFormat("MF4 bus log", is_bus_log, read_mf4),
    FrameFormat("SavvyCAN CSV", is_savvycan, read_savvycan),
    FrameFormat("cabana CSV", is_cabana, read_cabana),
    FrameFormat("python-can CSV", is_python_can, read_python_can),
    FrameFormat("BUSMASTER", is_busmaster, read_busmaster),
    FrameFormat("PEAK TRC", is_trc, read_trc),
    FrameFormat("Vector ASC", is_asc, read_asc),
    FrameFormat("candump", is_candump, read_candump),
)


def frame_format(log: LogFile) -> FrameFormat | None:
    return next((form for form in _FRAME_FORMATS if form.recognises(log)), None)


def open_table(log: LogFile, expected: Collection[str] = ()) -> Table:
    if is_bag(log):
        return BagTable(log)
    if is_mdf(log):
        return MdfTable(log)
    if is_matlab(log):
        return MatlabTable(log)
    if is_parquet(log):
        return ParquetTable(log)
    if is_workbook(log):
        return open_workbook(log, expected)
    if packer := next((name for mark, name in _OTHER_PACKERS.items() if log.head.startswith(mark)), None):
        raise log.error(f"this file is packed with {packer}", "Unpack it; only gzip is read directly")
    return open_vbo(log) if is_vbo(log) else open_delimited(log, expected)

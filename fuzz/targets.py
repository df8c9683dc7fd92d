"""What is fuzzed: for each target, a function that writes sound seed files and one that reads a file."""

import shutil
import tomllib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tests.bus.test_dialects import SYM
from tests.logs.drives import SHEET, ordinary_drive, write_table
from tests.logs.frame_logs import FORMATS, frame, write_frames
from vehicle_id.bus.database import load_database
from vehicle_id.bus.decoder import SignalDecoder
from vehicle_id.logs.readers.bags.storage import is_bag
from vehicle_id.logs.readers.decoding import Samples
from vehicle_id.logs.readers.formats import frame_format
from vehicle_id.logs.readers.frames.batch import MAX_BYTES, Wanted
from vehicle_id.logs.readers.log_file import open_log
from vehicle_id.logs.readers.mdf_file import is_mdf
from vehicle_id.logs.readers.samples_csv import csv_lines
from vehicle_id.logs.readers.tables.matlab import is_matlab
from vehicle_id.logs.readers.tables.parquet import is_parquet
from vehicle_id.logs.readers.tables.workbook import is_workbook
from vehicle_id.logs.reading import read_recording
from vehicle_id.logs.signals.series import Series
from vehicle_id.logs.survey.streams import survey
from vehicle_id.workflows.inspect import inspect_log

_DATABASE = """VERSION ""
NS_ :
BS_:
BU_: E
BO_ 418384139 Steer: 8 E
 SG_ Page M : 16|8@1+ (1,0) [0|255] "" E
 SG_ Angle m1 : 7|16@0- (0.1,0) [-780|780] "deg" E
 SG_ Rate : 39|32@2- (1,0) [0|0] "deg/s" E
BO_ 257 Faulty 8 E
VAL_ 418384139 Angle 32767 "SNA" ;
"""


def _frame_seeds(folder: Path) -> None:
    frames = [frame(0, 0x100, bytes(range(8))), frame(0.5, 0x18F0090B, b"\1"), frame(1, 0x101, bytes(12))]
    for name in FORMATS:
        write_frames(folder / name, frames)


def _read_frames(path: Path) -> None:
    log = open_log(path)
    form = frame_format(log)  # For MDF, this is the project's own walk of the blocks.
    batches = list(form.read(log, Wanted())) if form and not is_mdf(log) else []
    for batch in batches:
        assert np.isfinite(batch.time).all()
        assert ((batch.length >= 0) & (batch.length <= min(batch.data.shape[1], MAX_BYTES))).all()
        csv_lines({"time": Samples(np.arange(len(batch)), Series(batch.time, batch.time))})
    survey(batches)


def _table_seeds(folder: Path) -> None:
    channels = {name: values[::10].round(3) for name, values in ordinary_drive(seconds=3).items()}
    text = write_table(folder / "plain.csv", channels).read_text()
    (folder / "german.csv").write_text("Title\n" + text.replace(",", ";").replace(".", ","))
    (folder / "clock.csv").write_text(text.replace("\n", "\n12:00:0").removesuffix("12:00:0"))
    (folder / "spaced.txt").write_text("# " + text.replace("time_s", "Time [s]").replace(",", "  "))
    (folder / "nameless.csv").write_text("a,b,c,c,e,f\n" + text.partition("\n")[2])
    names, _, rows = text.replace(",", " ").replace("time_s", "time").partition("\n")
    (folder / "vbox.vbo").write_text(f"[header]\ntime\n[channel units]\ng\n\n[column names]\n{names}\n[data]\n{rows}")


def _read_table(path: Path) -> None:
    log = open_log(path)
    if is_mdf(log) or is_matlab(log) or is_bag(log) or is_parquet(log) or is_workbook(log):
        return
    if draft := inspect_log(path).draft:
        tomllib.loads(draft)
    for run in read_recording(path, SHEET).runs:
        assert np.isfinite([run.time, run.speed, run.road_wheel_angle, *run.sensors.values()]).all()


def _database_seeds(folder: Path) -> None:
    (folder / "bus.dbc").write_text(_DATABASE)


def _read_database(path: Path) -> None:
    for message, signal in load_database(path).signals().values():
        if (decoder := SignalDecoder(message, signal)).supported:
            decoder.decode(np.ones((2, 8), np.uint8), np.array([8, 1]))


def _symbol_seeds(folder: Path) -> None:
    (folder / "bus.sym").write_text(SYM, "utf-8")


def _read_symbols(path: Path) -> None:
    _read_database(Path(shutil.copy(path, path.with_suffix(".sym"))))


TARGETS: dict[str, tuple[Callable[[Path], None], Callable[[Path], None]]] = {
    "frames": (_frame_seeds, _read_frames),
    "tables": (_table_seeds, _read_table),
    "databases": (_database_seeds, _read_database),
    "symbols": (_symbol_seeds, _read_symbols),
}

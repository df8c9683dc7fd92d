"""Workbooks, Parquet, MATLAB 7.3, columns in memory, and text tables with awkward headings."""

import gzip
import io
import shutil
import sys
import zipfile
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from asammdf import MDF, Signal

from tests.logs.drives import COLUMNS, SHEET, assert_same_drive, rolling_drive, write_driver, write_table
from vehicle_id.core.errors import InputError
from vehicle_id.logs.readers import log_file
from vehicle_id.logs.reading import read_columns, read_recording

UNITS = {"steering": "rad", "speed": "m/s", "yaw_rate": "rad/s", "lateral_acceleration": "m/s^2", "roll_rate": "rad/s"}
NAMES = ("Steer Angle", "Speed", "Yaw Rate", "Ay", "Roll")
CHANNELS = ("road_wheel_angle", *list(UNITS)[1:])
NAMED = "[channels]\n" + "".join(f'{channel} = "{name}"\n' for channel, name in zip(CHANNELS, NAMES, strict=True))
HEADINGS = ["Time [s]", *(f"{name} [{unit}]" for name, unit in zip(NAMES, UNITS.values(), strict=True))]


@pytest.fixture(scope="module")
def channels():
    return rolling_drive(4)


@pytest.fixture
def table(channels):
    return pd.DataFrame({COLUMNS[name]: values for name, values in channels.items()})


@pytest.fixture
def check(channels):
    def read_and_compare(path, driver=None, tolerance=1e-6):
        recording = read_recording(path, SHEET, driver and write_driver(path.parent, driver))
        assert_same_drive(recording, channels, tolerance)
        return [notice.code for notice in recording.warnings]

    return read_and_compare


@pytest.mark.parametrize("clock", [float, lambda time: datetime(2024, 3, 5, 12) + timedelta(seconds=time)])
def test_a_workbook_with_a_title_and_a_sheet_of_notes(tmp_path, table, check, clock):
    workbook = openpyxl.Workbook()
    for row in (["Tyre", "Pressure"], *(["front", 2.4],) * 400):
        workbook.active.append(row)
    sheet = workbook.create_sheet("Run 1")
    for row in (
        ["Sweep at 15 m/s"],
        ["Date", datetime(2024, 3, 5)],
        [],
        [None, "Time", *NAMES],
        [None, "s", *UNITS.values()],
    ):
        sheet.append(row)
    for time, *values in table.to_numpy().tolist():
        sheet.append([None, clock(time), *values])
    workbook.save(tmp_path / "a.xlsx")
    assert check(tmp_path / "a.xlsx", NAMED, 1e-5) == []
    workbook.copy_worksheet(sheet)
    workbook.save(tmp_path / "a.xlsx")
    assert check(tmp_path / "a.xlsx", NAMED, 1e-5) == ["sheets_skipped"]


def test_parquet_with_timestamps_and_text(tmp_path, table, check):
    stamps = pd.Timestamp("2024-03-05", tz="Europe/Berlin") + pd.to_timedelta(table.pop("time_s"), "s")
    table.assign(note="dry").set_index(stamps.rename("timestamp")).to_parquet(tmp_path / "a.parquet")
    assert check(tmp_path / "a.parquet", tolerance=1e-5) == []


def write_matlab_73(path, variables):
    h5py = pytest.importorskip("h5py", reason="needs h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in variables.items():
            file.create_dataset(name, data=values.T).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("title", data=np.array([[65], [66]], "u2")).attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file, Platform: GLNXA64")
    return path


def test_matlab_73_structs_and_matrices(tmp_path, table, check):
    check(write_matlab_73(tmp_path / "a.mat", {f"run/{name}": table[[name]].to_numpy() for name in table}))
    pairs = enumerate(zip(("time", *CHANNELS), ("s", *UNITS.values()), strict=True), 1)
    lines = [f'{name} = {{ signal = "data(:,{place})", unit = "{unit}" }}\n' for place, (name, unit) in pairs]
    check(write_matlab_73(tmp_path / "b.mat", {"data": table.to_numpy()}), "".join(["[channels]\n", *lines]))


def test_matlab_73_without_h5py_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file")
    with pytest.raises(InputError, match="pip install h5py"):
        read_recording(tmp_path / "a.mat", SHEET)


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "a.mat"])
def test_a_gzipped_file_is_read_and_a_cut_one_is_refused(tmp_path, table, check, name):
    path = tmp_path / name
    table.to_excel(tmp_path / "a.xlsx", index=False)
    table.to_parquet(tmp_path / "a.parquet")
    if name == "a.mat":
        write_matlab_73(path, {column: table[[column]].to_numpy() for column in table})
    (tmp_path / "packed.gz").write_bytes(gzip.compress(path.read_bytes()))
    check(tmp_path / "packed.gz")
    path.write_bytes(path.read_bytes()[:-900])
    with pytest.raises(InputError, match="damaged or cut short"):
        read_recording(path, SHEET)


def test_columns_in_memory_need_no_file(table, channels):
    assert_same_drive(read_columns("notebook", table.items(), SHEET), channels)
    with pytest.raises(InputError, match="'speed_mps' is not one column of numbers"):
        read_columns("notebook", table.assign(speed_mps="fast").items(), SHEET)


@pytest.mark.parametrize(
    ("header", "driver"),
    [
        ("# " + " ".join(COLUMNS[name] for name in ("time", *UNITS)), None),
        ("% " + " ".join(COLUMNS[name] for name in ("time", *UNITS)), None),
        ("   ".join(HEADINGS), NAMED),
        (" ".join(HEADINGS), NAMED),
    ],
)
def test_headings_above_columns_that_spaces_separate(tmp_path, table, check, header, driver):
    np.savetxt(tmp_path / "a.txt", table, header=header, comments="")
    assert check(tmp_path / "a.txt", driver) == []


def test_headings_that_cannot_be_told_apart_are_counted(tmp_path, table):
    np.savetxt(tmp_path / "a.txt", table, header=" ".join(["Time", *NAMES]), comments="")
    with pytest.raises(InputError, match="6 cells, but there seem to be 8 headings"):
        read_recording(tmp_path / "a.txt", SHEET, write_driver(tmp_path, NAMED))


def test_repeated_names(tmp_path, table, check):
    path, headings = tmp_path / "a.csv", [HEADINGS[2], *HEADINGS]
    pd.concat([table["speed_mps"], table], axis=1).to_csv(path, header=headings, index=False)
    check(path, NAMED)
    pd.concat([table["speed_mps"] / 2, table], axis=1).to_csv(path, header=headings, index=False)
    with pytest.raises(InputError, match="`Speed@1` or `Speed@2`"):
        check(path, NAMED)
    check(path, NAMED.replace('"Speed"', '"Speed@2"'))


def test_a_rate_stands_for_the_time_even_past_a_damaged_row(tmp_path, table, check):
    path = tmp_path / "a.csv"
    table.drop(columns="time_s").to_csv(path, index=False)
    with pytest.raises(InputError, match=r"`time = \{ rate = 50 \}`"):
        check(path)
    check(path, "[channels]\ntime = { rate = 50 }")
    lines = path.read_text().splitlines()
    path.write_text("\n".join([*lines[:100], "0.1,15", *lines[101:], ""]))
    assert check(path, "[channels]\ntime = { rate = 50 }", 0.1) == ["log_damaged"]


def test_a_vbox_lists_no_unit_for_its_standard_event_and_raw_channels(tmp_path, table, check):
    names = "sats time velocity Steer event-1 _lat Yaw Ay Roll"
    header = "satellites,time,velocity kmh,Steer,Event 1 time,latitude_raw,Yaw,Ay,Roll".replace(",", "\n")
    time, steering, speed, *sensors = table.to_numpy().T
    rows = np.column_stack([9 + 0 * time, 120000 + time, 3.6 * speed, steering, 0 * time, 0 * time, *sensors])
    top = f"[header]\n{header}\n\n[channel units]\nrad\nrad/s\nm/s2\nrad/s\n\n[column names]\n{names}\n\n[data]"
    np.savetxt(tmp_path / "a.vbo", rows, header=top, comments="")
    check(tmp_path / "a.vbo", NAMED.replace(" Angle", "").replace(" Rate", "").replace('"Speed"', '"velocity"'))


@pytest.mark.parametrize("kind", ["gzip", "blocks"])
def test_a_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(log_file, "_ALWAYS_UNPACKED_BYTES", 1_000_000)
    with MDF(version="4.10") as mdf:
        mdf.append([Signal(np.zeros(400_000), np.zeros(400_000), name="Speed")])
        path = mdf.save(tmp_path / "a.mf4", compression=2 * (kind == "blocks"))
    if kind == "gzip":
        path.write_bytes(gzip.compress(path.read_bytes()))
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        read_recording(path, SHEET)


def test_a_file_that_would_fill_the_disk_is_refused(tmp_path, table, monkeypatch):
    (tmp_path / "a.gz").write_bytes(gzip.compress(table.to_parquet()))
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=5000))
    with pytest.raises(InputError, match="TMPDIR"):
        read_recording(tmp_path / "a.gz", SHEET)


def test_a_zip_of_logs_is_told_from_a_workbook(tmp_path, channels):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.write(write_table(tmp_path / "a.csv", channels), "a.csv")
    (tmp_path / "a.zip").write_bytes(content.getvalue())
    with pytest.raises(InputError, match="Unpack it"):
        read_recording(tmp_path / "a.zip", SHEET)

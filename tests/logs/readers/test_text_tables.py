import gzip

import numpy as np
import pytest
from asammdf import MDF, Signal
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.io import savemat

from tests.logs.drives import write_driver
from vehicle_id.core.errors import InputError
from vehicle_id.logs.readers.log_file import open_log
from vehicle_id.logs.readers.sources.any_log import read_source

TIME = np.arange(8) / 4
VALUES = {"road_wheel_angle": TIME / 8 - 0.125, "speed": 1234.5 + TIME, "yaw_rate": -TIME}
ROWS = np.column_stack([TIME, *VALUES.values()]).tolist()
STANDARD = ("time_s", "road_wheel_angle_rad", "speed_mps", "yaw_rate_radps")
NAMED = '[channels]\nroad_wheel_angle = "Steer"\nspeed = "Speed"\nyaw_rate = "Yaw"\n'
UNITS = {"Steer": "rad", "Speed": "m/s", "Yaw": "rad/s"}


def table(*above, delimiter=",", cell=repr, end="\n"):
    rows = [*(above or [STANDARD]), *([cell(value) for value in row] for row in ROWS)]
    return "".join(delimiter.join(row) + end for row in rows)


def channels_of(path, driver=None):
    log = open_log(path)
    source = read_source(log, driver and write_driver(path.parent, driver))
    series = source.signals.series
    values = {signal: one.values for signal, one in series.items()}
    found = {name: (series[one.channel.terms[0]].time, one.to_si(values)) for name, one in source.conversions.items()}
    return found, [notice.code for notice in log.warnings()]


def check(path, driver=None, start=0.0):
    found, codes = channels_of(path, driver)
    assert not codes
    for name, values in VALUES.items():
        np.testing.assert_allclose(found[name], (start + TIME, values), atol=1e-6, rtol=0)


def comma(value):
    return repr(value).replace(".", ",")


@pytest.mark.parametrize(
    "content",
    [
        table().encode(),
        table(end="\r\n").encode("utf-8-sig"),
        table(delimiter="\t", end="\r\n").encode("utf-16"),
        table(end="\r").encode(),
        gzip.compress(table().encode()),
        table(delimiter=";", cell=comma).encode(),
        table(cell=lambda value: f'"{comma(value)}"').encode(),
        table(cell=lambda value: f'"{value:,}"').encode(),
        table(delimiter=";", cell=lambda value: f"{value:,}".translate({44: 46, 46: 44})).encode(),
        table(delimiter=" , ", cell=lambda value: f"{value:E}".replace("-", "−", value < 0)).encode(),
        table(delimiter="   ").encode(),
        table(end=",,\n\n").encode(),
        table(["sep=;"], ["Prüfstand", "", "", ""], ["Rate", "4"], [], STANDARD, delimiter=";").encode("cp1252"),
        table([name.upper() for name in STANDARD], ["s", "rad", "m/s", "rad/s"]).encode(),
        table([f"# {STANDARD[0]}", *STANDARD[1:]]).encode(),
        table(["Test 12"], ["Rate", "4", "4", "4"], STANDARD).encode(),
    ],
    ids=range(16),
)
def test_as_spreadsheets_save_them(tmp_path, content):
    (tmp_path / "a.csv").write_bytes(content)
    check(tmp_path / "a.csv")


@pytest.mark.parametrize(
    "above",
    [
        [["Time", *UNITS], ["s", *UNITS.values()]],
        [["Time (s)", *(f"{name} [{unit}]" for name, unit in UNITS.items())]],
        [["Clock", "Angle at the wheels", "GPS speed", "Gyro"], ["Time", *UNITS], ["[s]", *UNITS.values()], []],
    ],
)
def test_units_come_from_the_headings_or_a_row(tmp_path, above):
    (tmp_path / "a.csv").write_text(table(*above))
    check(tmp_path / "a.csv", NAMED)


@pytest.mark.parametrize(
    ("stamp", "start"),
    [
        (lambda time: f"23:59:{59 + time:.2f}" if time < 1 else f"00:00:{time - 1:05.2f}", 86399),
        (lambda time: f"3/5/2024 {f'12:59:{59 + time:.2f}' if time < 1 else f'1:00:{time - 1:05.2f}'} PM", 46799),
        (lambda time: f"1970-01-02T00:00:{time:06.3f}Z", 86400),
    ],
)
def test_clock_times(tmp_path, stamp, start):
    lines = [",".join([stamp(row[0]), *map(repr, row[1:])]) + "\n" for row in ROWS]
    (tmp_path / "a.csv").write_text("".join([",".join(["Time", *STANDARD[1:]]) + "\n", *lines]))
    check(tmp_path / "a.csv", start=start)


@pytest.mark.parametrize(
    ("text", "driver", "words"),
    [
        (table(["Time", *UNITS]), NAMED, "'Steer' has no unit"),
        (table(["t", *STANDARD[1:]]), None, "'t' has no unit"),
        (table(["Time", *UNITS]), None, "no column steering_wheel_angle_rad"),
        (table(["time_s", "Steer [rad]", "Sped [m/s]", "Yaw [rad/s]"]), NAMED, "Did you mean 'Sped"),
        (table([*STANDARD[:3], "speed_mps"]), None, "several columns"),
        (table(cell=comma), None, "semicolons"),
        (",".join(STANDARD) + "\n", None, "rows of numbers"),
        ("\n\n", None, "empty"),
    ],
    ids=range(8),
)
def test_refusals(tmp_path, text, driver, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        channels_of(tmp_path / "a.csv", driver)


def test_empty_cells_are_missing_and_shifted_rows_are_left_out(tmp_path):
    (tmp_path / "a.csv").write_text(table() + "2.0,,#N/A,7\n2.25,0,0,5,7\n2.5,1\n")
    found, codes = channels_of(tmp_path / "a.csv")
    assert np.isnan([found["speed"][1][-1], found["road_wheel_angle"][1][-1]]).all()
    assert (found["yaw_rate"][0][-1], found["yaw_rate"][1][-1], codes) == (2, 7, ["log_damaged"])


VBO = table(["[column names]"], ["time", *STANDARD[1:]], ["[data]"], delimiter=" ", cell="{:+E}".format, end=" \r\n")


@pytest.mark.parametrize("text", [table(), VBO], ids=["csv", "vbo"])
@given(share=st.floats(0, 1))
@example(share=0.40625)
def test_a_cut_table_has_no_wrong_value(tmp_path, text, share):
    size = int(share * (len(text) - 1))
    (tmp_path / "a.csv").write_bytes(text[:size].encode())
    try:
        found, codes = channels_of(tmp_path / "a.csv")
    except InputError:
        return
    for name, (time, values) in found.items():
        np.testing.assert_array_equal((time, values), (TIME[: len(time)], VALUES[name][: len(time)]))
    assert codes or text[size - 1] == "\n"


@pytest.mark.parametrize(("last", "rows"), [("10.2", 6), ("10.25", 7)])
def test_a_last_cell_that_may_have_lost_a_decimal_is_left_out(tmp_path, last, rows):
    lines = [",".join(STANDARD), *(f"{time},0,9,9.75" for time in range(6)), f"6,0,9,{last}"]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    assert len(read_source(open_log(tmp_path / "a.csv"), None).signals.series["yaw_rate_radps"]) == rows


def test_matlab_structs_and_matrices(tmp_path):
    savemat(tmp_path / "a.mat", {"run": {"t": 1000 * TIME, "data": np.array(ROWS)}})
    lines = [f'{name} = {{ signal = "run.data(:,{place})", unit = "{unit}" }}' for place, name, unit in _MATRIX]
    driver = "\n".join(["[channels]", 'time = { signal = "run.t", unit = "ms" }', *lines])
    check(tmp_path / "a.mat", driver)
    (tmp_path / "a.mat").write_bytes((tmp_path / "a.mat").read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        channels_of(tmp_path / "a.mat", driver)


def test_matlab_struct_with_the_standard_names_needs_no_driver(tmp_path):
    savemat(tmp_path / "a.mat", {"run": dict(zip(STANDARD, np.transpose(ROWS), strict=True))})
    check(tmp_path / "a.mat")


_MATRIX = list(zip((2, 3, 4), VALUES, UNITS.values(), strict=True))


@pytest.mark.parametrize("version", ["4.10", "3.30"])
def test_mdf_signals(tmp_path, version):
    with MDF(version=version) as mdf:
        for (name, unit), values in zip(UNITS.items(), VALUES.values(), strict=True):
            mdf.append([Signal(values * 2, TIME, name=f"CAN1.{name}", unit=unit, conversion={"a": 0.5, "b": 0})])
        path = mdf.save(tmp_path / "a.mf4")
    check(path, NAMED)


def test_mdf_invalid_and_textual_values_are_missing(tmp_path):
    texts = {"val_0": 1, "text_0": "SNA", "default_addr": {"a": 2.0, "b": 0.0}}
    signals = [
        Signal(np.arange(8), TIME, name="Steer", unit="rad", conversion=texts),
        Signal(TIME, TIME, name="Speed", unit="m/s", invalidation_bits=TIME == 0.5),
        Signal(TIME, TIME, name="Yaw", unit="rad/s"),
    ]
    with MDF(version="4.10") as mdf:
        mdf.append(signals)
        mdf.save(tmp_path / "a.mf4")
    found, _ = channels_of(tmp_path / "a.mf4", NAMED)
    np.testing.assert_array_equal(found["road_wheel_angle"][1][:3], [0, np.nan, 4])
    np.testing.assert_array_equal(found["speed"][1][:4], [0, 0.25, np.nan, 0.75])

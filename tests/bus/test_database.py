import subprocess
import sys

import pytest

from vehicle_id.bus.database import load_database
from vehicle_id.core.errors import InputError

SOUND = 'VERSION ""\nNS_ :\nBS_:\nBU_: E\nBO_ 256 Steer: 8 E\n SG_ Angle : 0|16@1- (0.1,0) [0|0] "deg" E\n'


def test_every_shared_database_loads(shared):
    files = [file for suffix in ("dbc", "arxml", "kcd", "sym") for file in shared.rglob(f"*.{suffix}")]
    databases = {file.name: load_database(file) for file in files}
    assert len(files) > 30
    assert not any(database.left_out for database in databases.values())
    assert "database_extended_id" in [notice.code for notice in databases["vw_meb.dbc"].warnings]


@pytest.mark.parametrize("name", ["dbc_cp1252.dbc", "dbc_utf8.dbc"])
def test_units_in_either_encoding(shared, name):
    signals = load_database(shared / "can/cases" / name).signals()
    assert [signal.unit for _, signal in signals.values()] == ["°", "°/s"]


@pytest.mark.parametrize(
    "fault",
    [
        'BO_ 257 Other: 8 E\n SG_ Bad : 0|x@1- (1,0) [0|0] "" E\n',
        "BO_ 257 Other 8 E\n",
        'BO_ 257 Other: 8 E\n SG_ Empty : 0|0@1- (1,0) [0|0] "" E\n',
        'CM_ SG_ 256 Angle "a "quoted" word";\n',
        'BA_ "Undefined" BO_ 256 1;\n',
        "BO_ 257 Other: 8 E\n SG_ Cut : 0|8@1+ (0.",
    ],
)
def test_a_fault_elsewhere_costs_only_a_warning(tmp_path, fault):
    (tmp_path / "a.dbc").write_text(SOUND + fault)
    database = load_database(tmp_path / "a.dbc")
    assert database.signal("Steer.Angle")[1].scale == 0.1
    assert database.warnings


def test_a_faulty_signal_is_refused_when_it_is_needed(tmp_path):
    (tmp_path / "a.dbc").write_text(SOUND + ' SG_ Bad : 16|x@1- (1,0) [0|0] "" E\n')
    with pytest.raises(InputError, match=r"'Steer\.Bad' cannot be read"):
        load_database(tmp_path / "a.dbc").signal("Steer.Bad")


def test_a_last_statement_without_its_semicolon_is_not_lost(tmp_path):
    (tmp_path / "a.dbc").write_text(SOUND + 'VAL_ 256 Angle 32767 "SNA"\n')
    assert list(load_database(tmp_path / "a.dbc").signal("Steer.Angle")[1].choices) == [32767]


def test_two_signals_of_one_name_are_refused(tmp_path):
    (tmp_path / "a.dbc").write_text(SOUND + ' SG_ Angle : 16|16@1- (0.1,0) [0|0] "deg" E\n')
    with pytest.raises(InputError, match="several signals"):
        load_database(tmp_path / "a.dbc").signal("Steer.Angle")


def test_another_kind_of_file_is_refused(tmp_path):
    (tmp_path / "a.dbc").write_text("time,speed\n0,1\n")
    with pytest.raises(InputError, match="not a readable CAN database"):
        load_database(tmp_path / "a.dbc")


def test_reading_logs_loads_no_library_of_another_format_and_leaves_cantools_whole():
    program = (
        "import sys, vehicle_id.workflows.identifying.log_set;"
        "import vehicle_id.workflows.decode, vehicle_id.workflows.inspect;"
        "print(*sys.modules); import cantools; assert callable(cantools.tester.Tester)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"asammdf", "h5py", "pandas", "pyarrow", "python_calamine", "rosbags"} & set(loaded)

import csv

import pytest

PLAIN = [(0.01, 10), (0.02, 20), (0.03, -30)]
ONE = [(0.01, 10)]
ANGLE = ' SG_ Angle : 0|16@1- (0.1,0) [-780|780] "deg" E\n'
LOGS = {  # The Angle samples, and a word of the warning.
    **dict.fromkeys(
        [
            *(f"asc_{name}.asc" for name in ("plain", "german_okt", "german_cp1252", "relative", "dec", "symbolic")),
            *(f"asc_{name}.asc" for name in ("no_events_line", "fd", "error", "decimal_comma")),
            *(f"trc_{version}.trc" for version in ("1_1", "1_2", "2_0", "2_1", "3_0")),
            *("log_plain.log", "log_screen.log", "log_two_buses.log", "log_dots.2024.03.05.log.gz"),
            *("csv_savvycan.csv", "csv_cabana.csv", "blf_plain.blf", "mf4_plain.mf4"),
        ],
        (PLAIN, None),
    ),
    **dict.fromkeys(["asc_classic_in_fd_line.asc", "asc_dlc13.asc", "log_fd.log", "log_short_dlc.log"], (ONE, None)),
    **dict.fromkeys(["asc_cut_in_byte.asc", "log_cut_in_byte.log", "blf_cut_in_data.blf"], (PLAIN[:2], "cut short")),
    "asc_negative.asc": ([(-0.02, 10), (-0.01, 20), (0.03, -30)], None),
    "log_error_frames.log": ([], "no samples"),
    "blf_negative.blf": ([(-0.01, 10), (0.02, 20)], None),
    "blf_size0.blf": (PLAIN[::2], "damaged"),
    "mf4_short.mf4": (ONE, None),
    "mf4_sna.mf4": ([(0.01, 10), (0.02, 0), (0.03, None)], None),
    "mf4_unfinalized.mf4": (PLAIN, "did not close"),
}
DATABASES = {  # Frames, the values of each signal, and a word of the warning.
    "base.dbc": (["100#D4FE"], {"Steer.Angle": [-30]}, None),
    "dbc_overlap_le.dbc": (["100#D4FE000000000000"], {"Steer.Angle": [-30], "Steer.LowByte": [212]}, "overlap"),
    "dbc_overlap_other_msg.dbc": (["100#6400"], {"Steer.Angle": [10]}, "Other"),
    "dbc_ext_no_flag.dbc": (["100#6400", "18F0090B#C800"], {"Steer.Angle": [10], "Vdc.Yaw": [20]}, "extended"),
    "dbc_std_ext_same.dbc": (["00000100#0700", "100#6400"], {"ExtMsg.Other": [7], "Steer.Angle": [10]}, None),
    "dbc_j1939.dbc": (["18F0090B#6400", "18F00A0B#C800"], {"Vdc.Angle": [10]}, None),
    "dbc_mux.dbc": (["100#6400070000000000"], {"Steer.Angle": [10], "Steer.Yaw": []}, "multiplexer"),
    "dbc_sna.dbc": (["100#6400", "100#0000", "100#FF7F"], {"Steer.Angle": [10, 0, None]}, None),
    "dbc_sna_signed.dbc": (["100#0080"], {"Steer.Angle": [None]}, None),
    "dbc_stale_val.dbc": (["100#6400"], {"Steer.Angle": [10]}, "do not exist"),
}


@pytest.fixture
def cases(shared):
    return shared / "can" / "cases"


@pytest.fixture
def decode(cli, cases, tmp_path):
    """Returns the outcome and the rows. A list of frames is written as a log first."""

    def run(log, dbc="base.dbc", signals=("Steer.Angle",), *options):
        if isinstance(log, list):
            lines = [f"({place}.5) {'' if ' ' in text else 'can0 '}{text}\n" for place, text in enumerate(log)]
            (log := tmp_path / "a.log").write_text("".join(lines))
        out, names = tmp_path / "out.csv", [part for name in signals for part in ("--signal", name)]
        outcome = cli("decode", cases / log, "--dbc", cases / dbc, *names, "--out", out, *options)
        if not out.exists():
            return outcome, None
        header, *rows = csv.reader(out.read_text().splitlines())
        assert header == ["time_s", "signal", "value"]
        return outcome, [(round(float(time), 6), name, float(value) if value else None) for time, name, value in rows]

    return run


def test_every_expected_case_has_a_test(cases):
    listed = {line.partition("\t")[0] for line in (cases / "expected.tsv").read_text("utf-8").splitlines()[1:]}
    assert listed == {*LOGS, *DATABASES, "mf4_cut.mf4", "dbc_cp1252.dbc", "dbc_utf8.dbc"}


@pytest.mark.parametrize("name", LOGS)
def test_awkward_log(decode, name):
    samples, warning = LOGS[name]
    bus = ("--bus", "can0") if name == "log_two_buses.log" else ()
    outcome, rows = decode(name, "dbc_sna.dbc" if name == "mf4_sna.mf4" else "base.dbc", ["Steer.Angle"], *bus)
    assert rows == [(time, "Steer.Angle", value) for time, value in samples]
    assert outcome.code == 0
    assert warning in outcome.err if warning else "warning" not in outcome.err


@pytest.mark.parametrize("name", DATABASES)
def test_awkward_database(decode, name):
    frames, expected, warning = DATABASES[name]
    outcome, rows = decode(frames, name, expected)
    assert {signal: [row[2] for row in rows if row[1] == signal] for signal in expected} == expected
    assert warning in outcome.err if warning else not outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["mf4_cut.mf4"], "file is cut short"),
        (["log_two_buses.log"], "--bus can0"),
        (["log_plain.log", "base.dbc", ["Steer.Angle"], "--bus", "can7"], "but on can0"),
        (["log_plain.log", "base.dbc", ["Steer.Angel"]], "Did you mean 'Steer.Angle'"),
        (["log_plan.log"], "Did you mean 'log_plain.log'"),
        (["expected.tsv"], "no CAN frames"),
        ([[]], "empty"),
        ([["18F0090B#6400", "18F0090C#6400"], "dbc_j1939.dbc", ["Vdc.Angle"]], "several source addresses"),
    ],
)
def test_refusal_leaves_no_file(decode, arguments, words):
    outcome, rows = decode(*arguments)
    assert (outcome.code, rows) == (2, None)
    assert words in outcome.err


def test_j1939_prefers_the_databases_own_source_address(decode):
    _, rows = decode(["18F0090B#6400", "0CF009FE#C800"], "dbc_j1939.dbc", ["Vdc.Angle"])
    assert rows == [(1.5, "Vdc.Angle", 20)]


def test_j1939_by_the_networks_protocol_and_for_its_own_destination(decode, tmp_path):
    attribute = 'BA_DEF_ "ProtocolType" STRING;\nBA_ "ProtocolType" "J1939";\n'
    (tmp_path / "a.dbc").write_text(f"BO_ {0x98EF01FE} Steer: 8 E\n{ANGLE}{attribute}")
    _, rows = decode(["18EF020B#6400", "18EF010B#C800"], tmp_path / "a.dbc")
    assert rows == [(1.5, "Steer.Angle", 20)]


def test_a_named_value_outside_the_range_is_missing_in_any_language(decode, tmp_path):
    (tmp_path / "a.dbc").write_text(f'BO_ 256 Steer: 8 E\n{ANGLE}VAL_ 256 Angle 32767 "ogiltig" 7800 "stopp" ;\n')
    _, rows = decode(["100#FF7F", "100#781E", "100#FE7F"], tmp_path / "a.dbc")
    assert [row[2] for row in rows] == [None, 780, 3276.6]


def test_a_bus_name_stands_for_the_only_numbered_bus(decode):
    outcome, rows = decode("asc_plain.asc", "base.dbc", ["Steer.Angle"], "--bus", "can0")
    assert len(rows) == 3
    assert "bus 1 is taken for can0" in outcome.err


@pytest.mark.parametrize("time", ["1631416514.717133", "0.000000125", "-12.500000", "0.999999"])
def test_times_keep_their_digits(decode, tmp_path, time):
    (tmp_path / "b.log").write_text(f"({time}) can0 100#0300\n")
    decode(tmp_path / "b.log")
    assert (tmp_path / "out.csv").read_text().splitlines()[1] == f"{time},Steer.Angle,0.3"


def test_the_log_is_never_overwritten(cli, cases, tmp_path):
    (log := tmp_path / "a.log").write_text("(1.0) can0 100#6400\n")
    assert cli("decode", log, "--dbc", cases / "base.dbc", "--signal", "Steer.Angle", "--out", log).code == 2
    assert log.read_text() == "(1.0) can0 100#6400\n"

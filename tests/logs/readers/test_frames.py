import gzip
import re
import struct

import can
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.logs.frame_logs import FORMATS, as_row, frame, read_frames, write_frames
from vehicle_id.core.errors import InputError
from vehicle_id.logs.readers.frames.batch import ERROR, EXTENDED, REMOTE, UNNAMED
from vehicle_id.logs.readers.log_file import BLOCK_BYTES

LENGTHS = (0, 1, 3, 8, 8, 8, 12, 64)
PAYLOADS = st.sampled_from(LENGTHS).flatmap(lambda size: st.binary(min_size=size, max_size=size))
TRAFFIC = st.lists(st.tuples(st.integers(0, 0x7FF) | st.integers(0x800, 2**29 - 1), PAYLOADS), min_size=1, max_size=12)
OWN_READERS = [name for name in FORMATS if name != "bus.mf4"]


def timed(traffic):
    return [frame(place / 8, identifier, data) for place, (identifier, data) in enumerate(traffic)]


def test_public_files_read_as_python_can_reads_them(shared):
    files = [file for file in (shared / "can/public/python-can").iterdir() if file.suffix != ".txt"]
    assert len(files) > 20
    for file in files:
        with can.LogReader(file) as reader:
            expected = [as_row(one, _start(reader)) for one in list(reader)]
        found = read_frames(file)[0]
        if file.name == "issue_1905.blf":  # python-can makes up zeros for bytes that the file does not store.
            found = [(time, key, data.ljust(64, b"\0")) for time, key, data in found]
        assert [row[1:] for row in found] == [row[1:] for row in expected], file.name
        np.testing.assert_allclose([row[0] for row in found], [row[0] for row in expected], atol=2e-6, rtol=0)


def _start(reader):
    start = getattr(reader, "start_timestamp", None) or getattr(reader, "start_time", None) or 0.0
    return start.timestamp() if hasattr(start, "timestamp") else start * (not isinstance(reader, can.ASCReader))


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=15)
@given(traffic=TRAFFIC)
def test_frames_survive_each_format(tmp_path, name, traffic):
    frames = timed(traffic)
    assert read_frames(write_frames(tmp_path / name, frames)) == (list(map(as_row, frames)), [])


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=25)
@given(traffic=TRAFFIC, share=st.floats(0, 1))
def test_a_cut_gives_the_frames_before_it_or_an_error(tmp_path, name, traffic, share):
    frames = timed(traffic)
    content = write_frames(tmp_path / name, frames).read_bytes()
    _check_cut(tmp_path / name, content, int(share * (len(content) - 1)), frames)


@pytest.mark.parametrize("name", OWN_READERS)
def test_a_cut_at_every_byte(tmp_path, name):
    frames = timed([(0x100, bytes(range(200, 208))), (0x18F0090B, b"\xfe\xdc"), (0x101, bytes(range(244, 256)))])
    content = write_frames(tmp_path / name, frames).read_bytes()
    counts = [_check_cut(tmp_path / name, content, size, frames) for size in range(len(content))]
    assert counts[-1] >= len(frames) - 1


def _check_cut(path, content, size, frames):
    path.write_bytes(content[:size])
    try:
        rows, codes = read_frames(path)
    except InputError:
        return 0
    expected = [as_row(one) for one in frames[: len(rows)]]
    if rows and path.suffix in (".log", ".gz", ".csv"):  # No length is stated, so whole bytes may be missing.
        expected[-1] = (*expected[-1][:2], expected[-1][2][: len(rows[-1][2])])
    assert rows == expected
    between_lines = re.search(rb"\n *\Z", content[:size]) and path.suffix not in (".blf", ".gz", ".mf4")
    assert "log_cut" in codes or between_lines or not rows
    return len(rows)


@pytest.mark.parametrize("name", ["plain.log", "hex.asc", "vector.blf", "bus.mf4"])
def test_error_remote_and_extended_frames_have_their_own_keys(tmp_path, name):
    frames = [
        frame(0, 0x100, b"\1"),
        frame(1, 0x100, b"\2", is_extended_id=True),
        frame(2, 0x100, b"", is_remote_frame=True, dlc=8),
        frame(3, 0x100, bytes(8), is_error_frame=True),
    ]
    rows, _ = read_frames(write_frames(tmp_path / name, frames))
    assert [row[1] for row in rows] == [0x100, 0x100 | EXTENDED, 0x100 | REMOTE, ERROR]


@pytest.mark.parametrize("name", ["plain.log", "zipped.log.gz", "stored.blf"])
def test_no_frame_is_lost_between_blocks(tmp_path, name):
    frames = [frame(place / 1000, 0x100, place.to_bytes(8) * 8) for place in range(BLOCK_BYTES // 100)]
    assert read_frames(write_frames(tmp_path / name, frames)) == (list(map(as_row, frames)), [])


def test_blf_data_may_spell_the_object_signature(tmp_path):
    lookalike = b"LOBJ\x20\0\1\0\x30\0\0\0\1\0\0\0".ljust(64, b"\7")
    frames = timed([(1, lookalike), (2, b"LOBJLOBJ"), (3, b"\1")])
    assert read_frames(write_frames(tmp_path / "stored.blf", frames)) == (list(map(as_row, frames)), [])


@settings(max_examples=60)
@given(place=st.integers(144, 700), byte=st.integers(1, 255))
def test_a_damaged_blf_container_costs_only_its_own_frames(tmp_path, place, byte):
    frames = timed([(number, bytes([number]) * 8) for number in range(20)])
    path = write_frames(tmp_path / "vector.blf", frames)
    content = bytearray(path.read_bytes())
    content[place] ^= byte
    path.write_bytes(content)
    rows, codes = read_frames(path)
    assert set(rows) <= set(map(as_row, frames))
    assert codes or len(rows) == len(frames)


def test_damaged_gzip_is_refused(tmp_path):
    content = bytearray(gzip.compress(b"(0.0) can0 100#00\n" * 100))
    content[-6] ^= 1
    (tmp_path / "a.log.gz").write_bytes(content)
    with pytest.raises(InputError, match="gzip data are damaged"):
        read_frames(tmp_path / "a.log.gz")


ASC = "base hex  timestamps absolute\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(1.5) vcan0 100#0102 R\n(2) vcan0 100#R8 T\n", [(1.5, 0x100, b"\1\2"), (2, 0x100 | REMOTE, b"")]),
        ("(1.5) can0 100#0102030405060708_E\n", [(1.5, 0x100, bytes(range(1, 9)))]),
        (" (1.5)  can0  RX - -  100   [2]  41 42   'AB'\n", [(1.5, 0x100, b"AB")]),
        (" (1.5)  can0  100   [2]  remote request\n", [(1.5, 0x100 | REMOTE, b"")]),
        (" (1970-01-02 00:00:01.500000)  can0  100   [1]  41\n", [(86401.5, 0x100, b"A")]),
        (
            "".join(f" (000.{step})  can0  100   [1]  41\n" for step in ("000", "020", "010", "005")),
            [(time, 0x100, b"A") for time in (0, 0.02, 0.03, 0.035)],
        ),
        (f"{ASC} 1.5 1 ACC Rx d 1 41 Length = 1 BitCount = 1 ID = 256x\n", [(1.5, 0x100 | EXTENDED, b"A")]),
        (f"{ASC} 1.5 1 Steer Rx d 1 41\n 1.6 1 100 TxRq d 1 41\n", [(1.5, UNNAMED, b"A")]),
        ("base hex timestamps relative\n 1.0 Start of measurement\n 0.5 1 100 Rx d 1 41\n", [(1.5, 0x100, b"A")]),
        (";$FILEVERSION=2.0\n 1 1500.0 ER Rx 04 00 02 00 00\n 2 1600.0 EC Rx 00 00\n", [(1.5, ERROR, b"")]),
        (";$FILEVERSION=1.1\n 1) 1500.0 Error 0008 4 00 19 08 08\n", [(1.5, ERROR, b"")]),
        ("base\thex\ttimestamps\trelative\n" + " 0.5 1 100 Rx d 0\n" * 2, [(0.5, 0x100, b""), (1, 0x100, b"")]),
        (f"{ASC} 1.5 1 Body::Steer Rx d 1 41 Length = 1 BitCount = 1 ID = 256\n", [(1.5, 0x100, b"A")]),
        (f"{ASC} 1.5 CANFD 1 Rx 100 0 0 1 1 41 100 120 200010 0 0 0 0 0\n", [(1.5, 0x100 | REMOTE, b"")]),
        ('Data;Bus;Note;Addr;Time;\n"41";0;left turn;256;1,5;\n;;;;;\n', [(1.5, 0x100, b"A")]),
        ("Time Stamp\tID\tExtended\tBus\tLEN\tD1\tD2\n1500000\t100\tFALSE\t0\t1\t41\t\n", [(1.5, 0x100, b"A")]),
        ("time,addr,bus,data\n1e-05,0x100,0,0x41\n", [(1e-5, 0x100, b"A")]),
    ],
)
def test_line_forms(tmp_path, text, expected):
    (tmp_path / "log").write_text(text)
    assert read_frames(tmp_path / "log") == (expected, [])


@pytest.mark.parametrize("line", ["(1.5) can0 100#010", "(1.e) can0 100#01", "(1.5) can0 100#01(1.6) can0 100#01"])
def test_a_damaged_line_is_left_out_with_a_warning(tmp_path, line):
    (tmp_path / "log").write_text(f"(1.0) can0 100#01\n{line}\n(2.0) can0 100#02\n")
    assert read_frames(tmp_path / "log") == ([(1, 0x100, b"\1"), (2, 0x100, b"\2")], ["log_damaged"])


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")])
def test_as_windows_and_editors_save_them(tmp_path, encoding, line_end):
    (tmp_path / "log").write_bytes(f"(1.0) can0 100#01{line_end}(2.0) can0 100#02{line_end}".encode(encoding))
    assert read_frames(tmp_path / "log") == ([(1, 0x100, b"\1"), (2, 0x100, b"\2")], [])


def test_joined_logs_in_different_bases_are_refused(tmp_path):
    (tmp_path / "log").write_text(f"{ASC} 1.0 1 100 Rx d 1 10\n{ASC.replace('hex', 'dec')} 2.0 1 100 Rx d 1 10\n")
    with pytest.raises(InputError, match="`base` lines differ"):
        read_frames(tmp_path / "log")


def _unclosed_mf4(path, frames):
    """As a logger leaves it without power: the data come last, in a block that states no length."""
    with can.MF4Writer(path, compression_level=0) as writer:
        writer._start_time = 0.0
        for one in frames:
            writer(one)
    content = bytearray(b"UnFinMF " + path.read_bytes()[8:])
    content[60] = 0b101
    content += bytes(-len(content) % 8)
    old = content.index(b"##DT")
    records = content[old + 24 : old + struct.unpack_from("<Q", content, old + 8)[0]]
    link = content.index(struct.pack("<Q", old), content.index(b"##DG"))
    struct.pack_into("<Q", content, link, len(content))
    return content, b"##DT" + struct.pack("<4xQQ", 24, 0) + records


@pytest.mark.parametrize(("missing", "count"), [(0, 3), (1, 2), (100, 1)])
def test_an_unclosed_mf4_gives_its_whole_records(tmp_path, missing, count):
    frames = timed([(0x100, bytes([number]) * 8) for number in range(3)])
    head, data = _unclosed_mf4(tmp_path / "a.mf4", frames)
    (tmp_path / "a.mf4").write_bytes(head + data[: len(data) - missing])
    assert read_frames(tmp_path / "a.mf4") == (list(map(as_row, frames[:count])), ["log_cut"])


def test_an_unclosed_mf4_with_a_chain_of_data_lists_is_refused(tmp_path):
    """asammdf never ends on it."""
    head, data = _unclosed_mf4(tmp_path / "a.mf4", timed([(0x100, bytes(8))]))
    second, block = len(head) + 56, len(head) + 112
    lists = [b"##DL" + struct.pack("<4xQQQQB3xLQ", 56, 2, after, block, 1, 1, 84) for after in (second, 0)]
    (tmp_path / "a.mf4").write_bytes(head + b"".join(lists) + data)
    with pytest.raises(InputError, match="data lists"):
        read_frames(tmp_path / "a.mf4")


def test_frames_without_timestamps_are_refused(tmp_path):
    (tmp_path / "log").write_text("  can0  100   [1]  41\n")
    with pytest.raises(InputError, match="candump -l"):
        read_frames(tmp_path / "log")


@pytest.mark.parametrize("word", ["256", "999", "a", "1F", "F1", "0a0", "fff"])
def test_a_decimal_byte_that_is_none_costs_only_its_own_frame(tmp_path, word):
    lines = ["base dec", "0.1 1 16 Rx d 3 0  25\t255", f"0.2 1 16 Rx d 2 7 {word}", f"0.3 1 16 Rx d 1 9 {word}", ""]
    (tmp_path / "a.asc").write_text("\n".join(lines))
    assert read_frames(tmp_path / "a.asc") == ([(0.1, 16, bytes([0, 25, 255])), (0.3, 16, b"\x09")], ["log_damaged"])

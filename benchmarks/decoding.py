"""Decoding speed against python-can plus cantools, and memory on a long log."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import can
import cantools
import numpy as np

from benchmarks.tables import markdown_table

FRAMES = 300_000
COMMAND_FRAMES = 3_000_000
MEMORY_FRAMES = 30_000_000
MESSAGES = 30
SIGNALS = ("M0.Angle", "M1.Angle", "M1.Rate", "M2.Angle")
ALL_SIGNALS = tuple(f"M{number}.Angle" for number in range(MESSAGES))
REPEATS = 3
_FORMATS = {"candump": "log", "ASC": "asc", "BLF": "blf", "python-can CSV": "csv"}
_PEER = "import sys; from benchmarks.decoding import peer_command; peer_command(*sys.argv[1:])"
_PEAK = """
import sys
from vehicle_id.workflows.decode import decode_log
from vehicle_id.bus.database import load_database
from vehicle_id.logs.readers.decoding import Decoding
from vehicle_id.logs.readers.formats import frame_format
from vehicle_id.logs.readers.log_file import open_log
mode, log, dbc, out, *signals = sys.argv[1:]
if mode == "decode":
    decode_log(log, dbc, signals, out)
else:
    file = open_log(log)
    Decoding(file, frame_format(file).read, load_database(dbc), dict.fromkeys(signals)).collect()
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


def run() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dbc = _write_database(folder / "bus.dbc")
        logs = {form: _write_log(folder / f"short.{suffix}") for form, suffix in _FORMATS.items()}
        logs["ASC, `base dec`"] = _in_decimal(logs["ASC"])
        rows = [_compare(form, log, dbc, signals) for signals in (SIGNALS, ALL_SIGNALS) for form, log in logs.items()]
        header = ["Format", "Frames wanted", "python-can + cantools, frames/s", "vehicle-id, frames/s", "Ratio"]
        return "\n\n".join([markdown_table(header, rows), _whole_runs(logs["candump"], dbc)])


def peer_samples(log: Path | str, dbc: Path | str, signals: tuple[str, ...]) -> Iterator[tuple[float, str, float]]:
    """The usual loop: skip other IDs, and decode the rest."""
    database = cantools.database.load_file(dbc)
    wanted: dict[int, tuple[cantools.database.Message, list[tuple[str, str]]]] = {}
    for name in signals:
        message = database.get_message_by_name(name.partition(".")[0])
        wanted.setdefault(message.frame_id, (message, []))[1].append((name, name.partition(".")[2]))
    with can.LogReader(log) as reader:
        for frame in reader:
            if frame.arbitration_id in wanted:
                message, names = wanted[frame.arbitration_id]
                values = message.decode(frame.data, decode_choices=False)
                for name, signal in names:
                    yield frame.timestamp, name, values[signal]


def peer_command(log: str, dbc: str, out: str) -> None:
    with Path(out).open("w", newline="") as stream:
        csv.writer(stream).writerows(peer_samples(log, dbc, SIGNALS))


def _compare(form: str, log: Path, dbc: Path, signals: tuple[str, ...]) -> list[str]:
    # Imported here, so that the peer's own command does not pay for them.
    from vehicle_id.bus.database import load_database
    from vehicle_id.logs.readers.decoding import Decoding
    from vehicle_id.logs.readers.formats import frame_format
    from vehicle_id.logs.readers.log_file import open_log

    def ours() -> np.ndarray:
        file = open_log(log)
        decoding = Decoding(file, frame_format(file).read, load_database(dbc), dict.fromkeys(signals))
        return decoding.collect().series[signals[0]].values

    def theirs() -> list[float]:
        return [value for _, name, value in peer_samples(log, dbc, signals) if name == signals[0]]

    turns = [(_timed(ours), _timed(theirs)) for _ in range(REPEATS)]
    (own, values), (peer, expected) = (min(side, key=lambda turn: turn[0]) for side in zip(*turns, strict=True))
    np.testing.assert_allclose(values, expected)
    share = len({name.partition(".")[0] for name in signals}) / MESSAGES
    return [form, f"{share:.0%}", f"{FRAMES / peer:,.0f}", f"{FRAMES / own:,.0f}", f"{peer / own:.1f}"]


def _timed(work: Callable[[], object]) -> tuple[float, object]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def _whole_runs(short: Path, dbc: Path) -> str:
    log, out = _repeated(short, COMMAND_FRAMES), short.with_name("out.csv")
    options = [part for name in SIGNALS for part in ("--signal", name)]
    own = _seconds("-m", "vehicle_id", "decode", log, "--dbc", dbc, *options, "--out", out)
    peer = _seconds("-c", _PEER, log, dbc, out)
    rows = [
        [f"`decode` of {COMMAND_FRAMES:,} frames, start-up included", f"{own:.1f} s"],
        ["The same with python-can + cantools", f"{peer:.1f} s ({peer / own:.1f} times as long)"],
    ]
    if sys.platform == "linux":
        log = _repeated(short, MEMORY_FRAMES)
        for mode, text in (("decode", "`decode`"), ("collect", "holding the four signals")):
            kilobytes = int(_python("-c", _PEAK, mode, log, dbc, out, *SIGNALS))
            rows.append([f"Peak memory for {MEMORY_FRAMES:,} frames: {text}", f"{kilobytes / 1000:.0f} MB"])
    return markdown_table(["Whole process, candump", "Result"], rows)


def _python(*arguments: object) -> str:
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, cwd=Path(__file__).parents[1]).stdout


def _seconds(*arguments: object) -> float:
    """Of processor time, which other work on the machine hardly changes. Windows reports none for a child."""
    before = os.times()
    start = time.perf_counter()
    _python(*arguments)
    after = os.times()
    used = after.children_user + after.children_system - before.children_user - before.children_system
    return used or time.perf_counter() - start


def _repeated(short: Path, frames: int) -> Path:
    content, log = short.read_bytes(), short.with_name("long.log")
    with log.open("wb") as stream:
        stream.writelines(content for _ in range(frames // FRAMES))
    return log


def _in_decimal(log: Path) -> Path:
    lines = ["date Tue Mar 5 02:00:00.000 pm 2024", "base dec  timestamps absolute", "internal events logged"]
    for line in log.read_text().splitlines():
        if " d " in line:
            stamp, bus, identifier, *words = line.split()
            data = (str(int(byte, 16)) for byte in words[3:])
            lines.append(" ".join([stamp, bus, str(int(identifier, 16)), *words[:3], *data]))
    path = log.with_name("decimal.asc")
    path.write_text("\n".join(lines) + "\n")
    return path


def _write_database(path: Path) -> Path:
    layouts = {"Angle": "0|16@1-", "Rate": "23|16@0-", "Level": "32|12@1+", "Counter": "56|4@1+"}
    signals = "".join(f' SG_ {name} : {layout} (0.1,0) [0|0] "" ECU\n' for name, layout in layouts.items())
    messages = "".join(f"BO_ {0x100 + 16 * number} M{number}: 8 ECU\n{signals}\n" for number in range(MESSAGES))
    path.write_text(f'VERSION ""\nNS_ :\nBS_:\nBU_: ECU\n{messages}')
    return path


def _write_log(path: Path) -> Path:
    data = np.random.default_rng(0).integers(0, 256, (FRAMES, 8), np.uint8)
    with can.Logger(path) as writer:
        for number, row in enumerate(data):
            identifier, stamp = 0x100 + 16 * (number % MESSAGES), 1.7e9 + number / 3000
            writer(can.Message(stamp, identifier, is_extended_id=False, channel="can0", data=row.tobytes()))
    return path

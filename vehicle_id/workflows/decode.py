"""`decode`: chosen signals of a CAN log as a CSV file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from vehicle_id.bus.database import load_database
from vehicle_id.core.errors import InputError, Notice
from vehicle_id.core.files import atomic_path
from vehicle_id.core.progress import Progress, silent
from vehicle_id.core.result_folders import move_aside
from vehicle_id.core.types import StrPath
from vehicle_id.logs.readers.decoding import Decoding
from vehicle_id.logs.readers.formats import frame_format
from vehicle_id.logs.readers.log_file import open_log
from vehicle_id.logs.readers.samples_csv import HEADER, csv_lines


@dataclass(frozen=True)
class Decoded:
    """What `decode_log` wrote.

    Attributes:
        path: The CSV file.
        samples: The number of rows of each signal.
        warnings: Faults of the log or the database that did not stop the decoding.
    """

    path: Path
    samples: Mapping[str, int]
    warnings: tuple[Notice, ...]


def decode_log(
    log: StrPath,
    dbc: StrPath,
    signals: Sequence[str],
    out: StrPath,
    *,
    bus: str | None = None,
    progress: Progress = silent,
) -> Decoded:
    """Write chosen signals of a CAN log as the columns time_s, signal and value, in the database's units.

    Args:
        log: A CAN log, or a ROS bag with raw frames.
        dbc: The CAN database: DBC, ARXML, KCD or SYM.
        signals: The signals to write, each as "MESSAGE.SIGNAL".
        out: The CSV file to write. Its times are in s, on the log's own clock. An earlier one is moved aside.
        bus: The name of the bus in the log. It is needed only where several buses carry a wanted ID.
        progress: Called with a task's name, the amount done and the total while the log is read.

    Returns:
        The file's path, the number of rows of each signal, and the warnings.

    Raises:
        InputError: A file cannot be read, a signal is unknown or ambiguous, or `out` is a folder or an input.
    """
    names = [signals] if isinstance(signals, str) else signals
    if not names:
        raise InputError("no signal is named", "Give at least one MESSAGE.SIGNAL", place="--signal")
    file, database, target = open_log(log, progress), load_database(dbc), Path(out)
    if target.is_dir() or (target.exists() and any(map(target.samefile, (file.path, database.path)))):
        raise InputError("this is a folder or an input", "Give --out the name of a new CSV file", target)
    form = frame_format(file)
    if form is None:
        raise file.error("this holds no CAN frames", "Give a CAN log, or a ROS bag with raw frames")
    decoding = Decoding(file, form.read, database, dict.fromkeys(names), bus)
    counts = dict.fromkeys(names, 0)
    with atomic_path(target) as temporary, temporary.open("wb") as stream:
        stream.write(HEADER)
        for batch in decoding.batches():
            stream.write(csv_lines(batch))
            counts = {name: count + len(batch[name].rows) for name, count in counts.items()}
        if not any(counts.values()) and (elsewhere := [name for name in names if decoding.is_elsewhere(name)]):
            raise file.error(decoding.why_absent(elsewhere[0]), "Correct --bus")
        if target.is_file() and target.stat().st_size:
            move_aside(target.parent, [target])
    for name in (name for name, count in counts.items() if not count):
        file.warn("signal_absent", f"{name} has no samples: {decoding.why_absent(name)}")
    return Decoded(target, counts, database.warnings + file.warnings())

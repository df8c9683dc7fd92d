"""The logs in a folder and its subfolders."""

import os
from pathlib import Path

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import StrPath
from vehicle_id.logs.readers.formats import SUFFIXES
from vehicle_id.logs.readers.log_file import is_bag_folder

_RESULTS = ("result", "design", "ranking", "comparison", "validation", "calibration", "next", "paper", "scenarios")
_OWN_TABLES = ("parameters.csv", "samples.csv", "comparison.csv", "ranking.csv", "calibration.csv", "scenarios.csv")
_MAX_FOLDERS = 10_000


def find_logs(folder: StrPath) -> list[Path]:
    """The files whose suffix is a log's, and the folders of ROS 2 bags, by name.

    Of a log and its gzipped copy, the plain one. Hidden folders, links to folders and our own results are passed over.
    """
    root = Path(folder)
    if not root.is_dir():
        raise InputError("no such folder", "Name a folder that holds logs", root)
    logs: list[Path] = []
    for count, (name, subfolders, files) in enumerate(os.walk(root)):
        here = Path(name)
        if count > _MAX_FOLDERS:
            raise InputError(f"this folder has more than {_MAX_FOLDERS:,} subfolders", "Name one of them", root)
        results = _holds_results(here)
        if is_bag_folder(here):
            logs.append(here)
        elif here == root or not results:
            logs += _logs_among({here / file for file in files if not (results and file in _OWN_TABLES)})
            subfolders[:] = [sub for sub in subfolders if not _is_hidden(sub) and not (results and sub == "profiles")]
            continue
        subfolders.clear()
    if not logs:
        raise InputError("this folder holds no logs", f"Logs end in {', '.join(SUFFIXES)}, or in .gz after that", root)
    return sorted(logs)


def _logs_among(paths: set[Path]) -> list[Path]:
    files = {file for file in paths if file.is_file() and not _is_hidden(file.name)}
    plain = {file: file.with_suffix("") if file.suffix.casefold() == ".gz" else file for file in files}
    return [f for f, name in plain.items() if name.suffix.casefold() in SUFFIXES and (name == f or name not in files)]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))


def _holds_results(folder: Path) -> bool:
    """Each of our results is a JSON file that starts with its format and the product's version."""
    for file in (folder / f"{name}.json" for name in _RESULTS):
        if file.is_file() and os.access(file, os.R_OK):
            with file.open("rb") as stream:
                head = stream.read(200)
            if b'"format"' in head and b'"version"' in head:
                return True
    return False

"""The logs in a folder and its subfolders."""

from pathlib import Path

from vehicle_id.core.errors import InputError
from vehicle_id.core.result_folders import result_kinds, users_files
from vehicle_id.core.types import StrPath
from vehicle_id.logs.readers.formats import SUFFIXES
from vehicle_id.logs.readers.log_file import is_bag_folder


def find_logs(folder: StrPath) -> list[Path]:
    """The files whose suffix is a log's, and the folders of ROS 2 bags, by name.

    Of a log and its gzipped copy, the plain one. Our own results are passed over, with their profiles and with the
    logs of fault scenarios.
    """
    root = Path(folder)
    if not root.is_dir():
        raise InputError("no such folder", "Name a folder that holds logs", root)
    logs: list[Path] = []
    for here, subfolders, files in users_files(root):
        kinds = result_kinds(here)
        if is_bag_folder(here):
            logs.append(here)
            subfolders.clear()
        elif here == root or "scenarios" not in kinds:
            logs += _logs_among(set(files))
        if kinds and "profiles" in subfolders:
            subfolders.remove("profiles")
    if not logs:
        raise InputError("this folder holds no logs", f"Logs end in {', '.join(SUFFIXES)}, or in .gz after that", root)
    return sorted(logs)


def _logs_among(files: set[Path]) -> list[Path]:
    plain = {file: file.with_suffix("") if file.suffix.casefold() == ".gz" else file for file in files}
    return [f for f, name in plain.items() if name.suffix.casefold() in SUFFIXES and (name == f or name not in files)]

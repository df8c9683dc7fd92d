"""Steering profiles as CSV files."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from vehicle_id.core.errors import InputError
from vehicle_id.core.result_folders import users_files
from vehicle_id.core.types import Array, StrPath
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.signal_file import TIME, read_signals, write_signals
from vehicle_id.models.terms import TERMS

ANGLE = "road_wheel_angle_rad"
SPEED = "speed_mps"
_LONGEST_SECONDS = 86_400


def read_profile(path: StrPath) -> Profile:
    """The profile in `path`, named after the file."""
    columns = read_signals(path, [ANGLE], [SPEED])
    profile = Profile(Path(path).stem, columns[TIME], columns[ANGLE], columns.get(SPEED))
    if profile.duration > _LONGEST_SECONDS:
        raise InputError("the profile lasts longer than a day", f"Give {TIME} in seconds", path)
    remedy = "Give the angle of the road wheels in radians, not degrees or the steering wheel's"
    _check_range(columns, ANGLE, (-math.pi / 2, math.pi / 2), remedy, path)
    if SPEED in columns:
        fastest = TERMS["v"].plausible[1]
        _check_range(columns, SPEED, (0, fastest), f"Give it in m/s, between 0 and {fastest:g}", path)
    return profile


def find_profiles(paths: Sequence[StrPath]) -> list[Path]:
    """`paths` in their order, each folder replaced by the CSV files in it and in its subfolders, sorted by name."""
    files = []
    for path in map(Path, paths):
        inside = [file for *_, found in users_files(path) for file in found if file.suffix.casefold() == ".csv"]
        if path.is_dir() and not inside:
            raise InputError("this folder holds no profile", "Name CSV files, or a folder of them", path)
        files += sorted(inside) or [path]
    return files


def write_profile(path: StrPath, profile: Profile) -> None:
    speed = {} if profile.speed is None else {SPEED: profile.speed}
    write_signals(path, profile.time, {ANGLE: profile.road_wheel_angle, **speed})


def _check_range(columns: dict[str, Array], name: str, span: tuple[float, float], remedy: str, path: StrPath) -> None:
    values = columns[name]
    if len(outside := np.flatnonzero((values < span[0]) | (values > span[1]))):
        place = f"at {columns[TIME][outside[0]]:g} s"
        raise InputError(f"{name} is {values[outside[0]]:g}, which is not plausible", remedy, path, place)

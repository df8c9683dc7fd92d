"""Which files in a folder are our own results, and moving an earlier result aside for a new one."""

import logging
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

from vehicle_id.core.errors import InputError
from vehicle_id.core.files import output_folder
from vehicle_id.core.provenance import read_json
from vehicle_id.core.types import StrPath

EARLIER = "earlier_results"
"""The subfolder that holds what was moved aside, in a numbered folder for each time."""

_UPDATED_SHEET = "updated_vehicle.toml"
# A kind of result is named after its JSON file. Each also has a report.html.
_OTHER_FILES = {
    "result": ("parameters.csv", "samples.csv", _UPDATED_SHEET),
    "comparison": ("comparison.csv",),
    "validation": (),
    "calibration": ("calibration.csv", _UPDATED_SHEET),
    "design": ("run_card.html",),
    "next": ("run_card.html",),
    "ranking": ("ranking.csv",),
    "paper": (),
    "scenarios": ("scenarios.csv", "junit.xml"),
    "drive": (),
}
_MAX_FOLDERS = 10_000


def result_kinds(folder: Path) -> list[str]:
    return [kind for kind in _OTHER_FILES if _is_ours(folder / f"{kind}.json")]


def users_files(root: Path) -> Iterator[tuple[Path, list[str], list[Path]]]:
    """Each folder from `root` down, with its subfolders' names, which the caller may prune, and its files.

    Hidden entries, links to folders, the tables of our results and what was moved aside are passed over.
    """
    for number, (name, subfolders, files) in enumerate(os.walk(root)):
        here = Path(name)
        if number > _MAX_FOLDERS:
            raise InputError(f"this folder has more than {_MAX_FOLDERS:,} subfolders", "Name one of them", root)
        own = {file for kind in result_kinds(here) for file in _OTHER_FILES[kind]}
        subfolders[:] = sorted(sub for sub in subfolders if not _is_hidden(sub) and sub != EARLIER)
        paths = [here / file for file in sorted(files) if file not in own and not _is_hidden(file)]
        yield here, subfolders, [path for path in paths if path.is_file()]


def make_room(out: StrPath, kind: str, inputs: Iterable[StrPath] = (), also: Iterable[Path] = ()) -> Path:
    """Create the folder `out`, and move aside what a new result of this `kind` replaces. Returns the folder.

    `also` are further files that are about to be written. One of `inputs` is never moved: a vehicle sheet or a
    profile is copied, and any other in the way is refused.
    """
    folder = output_folder(out)
    files = [file for file in dict.fromkeys([*_result_files(folder, kind), *also]) if file.is_file()]
    given = [Path(path) for path in inputs if Path(path).exists()]
    needed = [file for file in files if any(map(file.samefile, given))]
    for file in needed:
        if file.name != _UPDATED_SHEET and file.parent != folder / "profiles":
            raise InputError("this is an input, and the new result would replace it", "Choose another --out", file)
    move_aside(folder, files, copied=needed)
    return folder


def move_aside(folder: Path, files: Sequence[Path], copied: Sequence[Path] = ()) -> None:
    """Move `files` into a new numbered folder in `folder`, and log where. Those in `copied` also stay in place."""
    if not files:
        return
    earlier = output_folder(folder / EARLIER)
    last = max((int(entry.name) for entry in earlier.iterdir() if entry.name.isdecimal()), default=0)
    try:
        place = next(filter(_created, (earlier / str(number) for number in count(last + 1))))
        for file in files:
            target = place / file.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            (shutil.copy2 if file in copied else shutil.move)(file, target)
            if file.parent != folder:
                with suppress(OSError):
                    file.parent.rmdir()
    except OSError as error:
        remedy = "Close any program that has it open, or choose another --out"
        raise InputError(f"cannot move the earlier result aside ({error.strerror})", remedy, folder) from None
    what = "result" if len(files) > 1 else files[0].name
    logging.getLogger("vehicle_id").warning("The earlier %s was moved to %s", what, place)


def _result_files(folder: Path, kind: str) -> list[Path]:
    files = [folder / name for name in (f"{kind}.json", "report.html", *_OTHER_FILES[kind])]
    if kind == "comparison" and _is_ours(files[0]):
        files += filter(_is_ours, [folder / "truth.json"])  # The demo's.
        for result in sorted(folder.glob("sets/[0-9]*/result.json")):
            files += _result_files(result.parent, "result")
    if kind in ("design", "next"):
        with suppress(InputError, KeyError, TypeError):
            for listed in read_json(files[0])["profiles"]:
                profile = folder / "profiles" / Path(listed).name
                files += [profile, profile.with_suffix(".designed.json")]
    return files


def _is_ours(file: Path) -> bool:
    """Each of our JSON files starts with its format and the product's version."""
    if not file.is_file() or not os.access(file, os.R_OK):
        return False
    with file.open("rb") as stream:
        head = stream.read(200)
    return b'"format"' in head and b'"version"' in head


def _created(folder: Path) -> bool:
    try:
        folder.mkdir()
    except FileExistsError:
        return False
    return True


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$", "__MACOSX"))

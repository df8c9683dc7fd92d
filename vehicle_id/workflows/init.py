"""`init`: a working folder with the bundled files."""

import shutil
from pathlib import Path

from vehicle_id.core.bundled import FOLDERS, bundled_root
from vehicle_id.core.files import atomic_path, output_folder
from vehicle_id.core.types import StrPath


def init_project(folder: StrPath) -> tuple[Path, ...]:
    """Start a working folder with copies of the bundled vehicle sheet, driver files, scenarios and maneuvers.

    Args:
        folder: The folder to fill. It is created if need be, and a file that is already there is kept unchanged.

    Returns:
        The paths of the files that were written.

    Raises:
        InputError: The folder cannot be created or written to.
    """
    root, target = bundled_root(), output_folder(folder)
    written = []
    for source in sorted(file for name in FOLDERS for file in (root / name).rglob("*") if file.is_file()):
        copy = target / source.relative_to(root)
        if not copy.exists():
            with atomic_path(copy) as temporary:
                shutil.copyfile(source, temporary)
            written.append(copy)
    return tuple(written)

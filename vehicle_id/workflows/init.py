"""`init`: a working folder with the bundled files."""

import shutil
from pathlib import Path

from vehicle_id.core.bundled import FOLDERS, bundled_root
from vehicle_id.core.files import atomic_path, output_folder
from vehicle_id.core.types import StrPath


def init_project(folder: StrPath) -> tuple[Path, ...]:
    """Copy the bundled files into `folder` and return the new ones. A file that is already there is kept."""
    root, target = bundled_root(), output_folder(folder)
    written = []
    for source in sorted(file for name in FOLDERS for file in (root / name).rglob("*") if file.is_file()):
        copy = target / source.relative_to(root)
        if not copy.exists():
            with atomic_path(copy) as temporary:
                shutil.copyfile(source, temporary)
            written.append(copy)
    return tuple(written)

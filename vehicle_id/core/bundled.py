"""The folders of editable files that ship with the package."""

from pathlib import Path

FOLDERS = ("calibration", "drivers", "hil", "maneuvers")


def bundled_root() -> Path:
    """The folder that holds `FOLDERS`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "bundled" if (package / "bundled").is_dir() else package.parent

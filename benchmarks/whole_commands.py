"""The processor time and memory of a whole command, of this checkout or of the release."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "ebf9e97"

# A process inherits the peak memory of its parent, so a small one starts the command.
_MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, capture_output=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


def unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def seconds_and_megabytes(root: Path, *arguments: object) -> tuple[float, float]:
    command = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "vehicle_id", *map(str, arguments)]
    seconds, megabytes = subprocess.check_output(command, cwd=root, env=os.environ | {"PYTHONPATH": str(root)}).split()
    return float(seconds), float(megabytes)

"""Memory and time to read ten minutes of driving from a bag that a camera makes 2 GB large."""

import heapq
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.tables import markdown_table
from tests.logs.bags import DRIVER, KINDS, Messages, write_bag
from tests.logs.drives import RATIO, ordinary_drive, roll_rate

SECONDS = 600
IMAGES = 6000
IMAGE_BYTES = 340_000
_TITLES = dict(zip(KINDS, ("ROS 1", "ROS 2, SQLite", "ROS 2, MCAP"), strict=True))
_READ = """
import sys, time
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.logs.reading import read_recording
from vehicle_id.models.vehicle import Vehicle
(run,) = read_recording(sys.argv[1], Vehicle("", 1800, 1.3, 1.6, 15), load_driver(sys.argv[2])).runs
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(run.duration, time.process_time(), int(peak) / 1000)
"""


def run() -> str:
    channels = ordinary_drive(SECONDS)
    channels["roll_rate"] = roll_rate(channels)
    pixels, rows = np.random.default_rng(0).integers(0, 256, IMAGE_BYTES, np.uint8), []
    with tempfile.TemporaryDirectory() as name:
        driver = Path(name) / "driver.toml"
        driver.write_text(DRIVER)
        for kind in KINDS:
            folder, messages = Path(name) / kind, Messages(kind)
            folder.mkdir()
            images = (messages.image(time, pixels) for time in np.arange(IMAGES) * SECONDS / IMAGES)
            driving = sorted(messages.drive(channels, RATIO), key=lambda row: row[1])
            bag = write_bag(folder, kind, heapq.merge(driving, images, key=lambda row: row[1]))
            size = sum(file.stat().st_size for file in folder.rglob("*"))
            command = [sys.executable, "-c", _READ, str(bag), str(driver)]
            output = subprocess.run(command, check=True, capture_output=True, cwd=Path(__file__).parents[1]).stdout
            duration, seconds, megabytes = map(float, output.split())
            rows.append(
                [_TITLES[kind], f"{size / 1e9:.2f} GB", f"{duration:.0f} s", f"{seconds:.1f} s", f"{megabytes:.0f} MB"]
            )
            shutil.rmtree(folder)
    return markdown_table(["Bag", "Size", "Driving read", "Processor time", "Peak memory"], rows)

"""A multibody car in MuJoCo: the truth that identification is judged against. It shares no code with the models."""

from benchmarks.multibody.cars import Car, draw_car
from benchmarks.multibody.driving import drive, sweeps, true_path, with_sensors
from benchmarks.multibody.files import sheet, write_log, write_sheet
from benchmarks.multibody.steady_state import truth

__all__ = [
    "Car",
    "draw_car",
    "drive",
    "sheet",
    "sweeps",
    "true_path",
    "truth",
    "with_sensors",
    "write_log",
    "write_sheet",
]

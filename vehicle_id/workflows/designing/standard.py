"""The standard maneuvers for an interface's own limits."""

from pathlib import Path

from vehicle_id.core.errors import InputError
from vehicle_id.core.types import StrPath
from vehicle_id.maneuvers.catalogue import standard_maneuvers
from vehicle_id.maneuvers.limits import Limits
from vehicle_id.maneuvers.profile_file import write_profile


def write_standard_maneuvers(out: StrPath, *, amplitude: float, rate: float) -> tuple[Path, ...]:
    """Write a step, a sine, a sweep, a weave, a slowly increasing steer and a sine with dwell as profiles.

    Args:
        out: The folder for the CSV files.
        amplitude: The largest road-wheel angle, in rad.
        rate: The largest road-wheel rate, in rad/s.

    Returns:
        The paths of the profiles.

    Raises:
        InputError: The limits are not plausible, or `out` cannot be written.
    """
    if not (1e-4 <= amplitude <= 0.8 and amplitude / 4 <= rate <= 10):
        remedy = "Give an amplitude of up to 0.8 rad, and a rate of up to 10 rad/s that reaches it within 4 s"
        raise InputError(f"{amplitude:g} rad and {rate:g} rad/s are no usable limits", remedy)
    profiles = {Path(out, f"{each.name}.csv"): each for each in standard_maneuvers(Limits(amplitude, rate))}
    for path, profile in profiles.items():
        write_profile(path, profile)
    return tuple(profiles)

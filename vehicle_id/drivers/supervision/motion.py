"""The car's measured motion at one tick."""

from typing import NamedTuple


class Motion(NamedTuple):
    """In SI units. A channel that the driver file lacks follows from the other one, or is zero."""

    angle: float
    """The steering angle sensor's, at the road wheels."""
    speed: float
    yaw_rate: float
    lateral_acceleration: float

"""What an estimator hands on to be sampled and summarised."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vehicle_id.calibration.fitting import Fit
from vehicle_id.calibration.misfit import Misfit
from vehicle_id.calibration.model_error import ModelError
from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array


@dataclass(frozen=True, eq=False)
class Solution:
    fit: Fit
    centre: Array
    """The coordinates of the point estimate."""
    misfit: Misfit
    effects: tuple[str, ...] = ()
    """What the data needed beyond the core model."""
    model_errors: Mapping[str, ModelError] = field(default_factory=dict)
    doubts: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For a parameter that must not be called identified however narrow it is: the reason and the remedy."""
    warnings: tuple[Notice, ...] = ()

"""What an estimator hands on to be sampled and summarised."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vehicle_id.calibration.discrepancy.model_error import ModelError
from vehicle_id.calibration.discrepancy.residual_checks import ResidualChecks
from vehicle_id.calibration.estimation.fitting import Fit
from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array
from vehicle_id.models.priors import Prior


@dataclass(frozen=True, eq=False)
class Solution:
    fit: Fit
    centre: Array
    """The coordinates of the point estimate."""
    checks: ResidualChecks
    variant_probability: float = 1.0
    model_errors: Mapping[str, ModelError] = field(default_factory=dict)
    doubts: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """For a parameter that must not be called identified however narrow it is: the reason and the remedy."""
    warnings: tuple[Notice, ...] = ()
    widened_priors: Mapping[str, Prior] = field(default_factory=dict)
    """Those that the data contradict."""

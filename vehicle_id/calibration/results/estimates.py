"""What an identification found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from vehicle_id.calibration.discrepancy.model_error import ModelError
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results.budget import Budget
from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array
from vehicle_id.logs.run import LeftOut
from vehicle_id.models.car_model import Variant
from vehicle_id.models.vehicle import Vehicle

Verdict = Literal["identified", "weak", "unidentified"]


@dataclass(frozen=True)
class Estimate:
    estimate: float
    """The posterior's median."""
    sd: float
    interval_90: tuple[float, float]
    unit: str


@dataclass(frozen=True)
class Parameter(Estimate):
    verdict: Verdict
    reason: str
    remedy: str
    """Empty if the parameter is identified."""
    model_error: float
    """The relative sd that was added for the model's error."""


@dataclass(frozen=True, eq=False)
class SensorTrace:
    measured: Array
    model: Array
    half_band: Array
    """The 5 to 95 % band of a measurement lies this far on each side of the model."""


@dataclass(frozen=True, eq=False)
class RunTrace:
    name: str
    time: Array
    road_wheel_angle: Array
    steering_command: Array | None
    speed: Array
    sensors: Mapping[str, SensorTrace]
    measured_path: Array
    """x + iy, from speed and yaw rate."""
    model_path: Array


@dataclass(frozen=True)
class Check:
    """A test of the residuals. Its ratio is near 1 where they are only noise."""

    name: str
    ratio: float
    passed: bool


@dataclass(frozen=True, eq=False)
class Residuals:
    rms: float
    lags: Array
    """In s."""
    autocorrelation: Array
    whitened_autocorrelation: Array
    chance_level: float
    """Of white noise's autocorrelations, 95 % lie within this."""


@dataclass(frozen=True, eq=False)
class Posterior:
    kind: Literal["laplace", "mcmc"]
    samples: Mapping[str, Array]
    """(chain, draw) values of each free term and derived quantity. Laplace draws form one chain."""
    diagnostics: Mapping[str, float]
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, eq=False)
class Density:
    """A parameter's densities at `values`, each scaled to a peak of 1."""

    values: Array
    posterior: Array
    prior: Array | None


@dataclass(frozen=True, eq=False)
class Identification:
    """The result of `identify`. Programs may rely on `parameters`, `derived`, `warnings` and `duration`."""

    parameters: Mapping[str, Parameter]
    """J_z, K_f and K_r."""
    derived: Mapping[str, Estimate]
    """The cornering stiffnesses C_f and C_r in N/rad, and the understeer gradient."""
    warnings: tuple[Notice, ...]
    duration: float
    """Of the driving that was used, in s."""
    vehicle: Vehicle
    method: str
    variant: Variant
    variant_probability: float
    budgets: Mapping[str, Budget]
    model_errors: Mapping[str, ModelError]
    assumptions: tuple[str, ...]
    terms: Mapping[str, Estimate]
    """The other unknowns."""
    posterior: Posterior
    densities: Mapping[str, Density]
    correlations: Mapping[tuple[str, str], float]
    """Of the free parameters' logarithms."""
    traces: tuple[RunTrace, ...]
    residuals: Mapping[str, Residuals]
    checks: tuple[Check, ...]
    left_out: tuple[LeftOut, ...]
    belief: Belief

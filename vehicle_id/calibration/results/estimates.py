"""What an identification found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from vehicle_id.calibration.discrepancy.model_error import ModelError
from vehicle_id.calibration.posterior.belief import Belief
from vehicle_id.calibration.results import data_frames
from vehicle_id.calibration.results.advice import next_steps
from vehicle_id.calibration.results.budget import Budget
from vehicle_id.core.errors import Notice
from vehicle_id.core.types import Array
from vehicle_id.logs.run import LeftOut
from vehicle_id.models.rolling.car_model import Variant
from vehicle_id.models.vehicle import Vehicle

if TYPE_CHECKING:
    from pandas import DataFrame

    from vehicle_id.calibration.handling.figures import Handling

Verdict = Literal["identified", "weak", "unidentified"]


@dataclass(frozen=True)
class Estimate:
    """A quantity with its uncertainty.

    Attributes:
        estimate: The median of the values that the data allow.
        sd: Their standard deviation.
        interval_90: The range that holds 90 % of them.
        unit: Of all three.
    """

    estimate: float
    sd: float
    interval_90: tuple[float, float]
    unit: str


@dataclass(frozen=True)
class Parameter(Estimate):
    """An estimate of J_z, K_f or K_r.

    Attributes:
        verdict: "identified", "weak" or "unidentified".
        reason: Why, in a sentence.
        remedy: What would help. It is empty if the parameter is identified.
        model_error: The relative standard deviation that was added for the model's error.
    """

    verdict: Verdict
    reason: str
    remedy: str
    model_error: float


@dataclass(frozen=True, eq=False)
class SensorTrace:
    measured: Array
    model: Array
    half_band: Array
    """The 5 to 95 % band of a measurement lies this far on each side of the model."""

    @property
    def explained(self) -> float:
        """1 − rms error / rms, with the measurement's rms taken about its mean."""
        error = np.sqrt(np.mean((self.measured - self.model) ** 2))
        return float(1 - error / max(np.std(self.measured), 1e-12))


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
    explained: float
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


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """The result of `identify_vehicle`. Programs may rely on the attributes that are listed here.

    Attributes:
        parameters: J_z in kg m², and K_f and K_r in 1/rad, each with its interval and verdict.
        derived: The cornering stiffnesses C_f and C_r in N/rad, and the understeer gradient in rad/(m/s²).
        handling: Handling figures, named as in result.json. Those that depend on speed are for `speed`.
        speed: The median speed of the driving, in m/s.
        duration: Of the driving that was used, in s.
        warnings: What to know before signing, the gravest first.
        next_steps: What to do now, in sentences.
        simulated: Whether the logs come from dry runs.
    """

    parameters: Mapping[str, Parameter]
    derived: Mapping[str, Estimate]
    warnings: tuple[Notice, ...]
    duration: float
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
    handling_figures: "Handling"
    simulated: bool = False

    @property
    def handling(self) -> Mapping[str, Estimate]:
        main = self.handling_figures.main
        return {**self.handling_figures.steady, **(main.figures if main else {})}

    @property
    def speed(self) -> float:
        return self.handling_figures.median_speed

    @property
    def next_steps(self) -> tuple[str, ...]:
        return next_steps(self.parameters, self.warnings, self.method, self.simulated)

    def estimates_frame(self) -> "DataFrame":
        """The parameters, the derived quantities, the handling figures and the model's other unknowns.

        Returns:
            A DataFrame indexed by name, with the columns estimate, sd, low_90, high_90, unit and verdict.
        """
        return data_frames.estimates_frame({**self.parameters, **self.derived, **self.handling, **self.terms})

    def samples_frame(self) -> "DataFrame":
        """Random draws of the values that the data allow, to carry their uncertainty into another calculation.

        Returns:
            A DataFrame indexed by chain and draw, with a column in SI units for each unknown and derived quantity.
        """
        return data_frames.samples_frame(self.posterior.samples)

    def traces_frame(self) -> "DataFrame":
        """The model beside the measurements, sample by sample.

        Returns:
            A DataFrame indexed by run and time_s. It has the steering and the speed, and for each sensor columns such
            as yaw_rate_radps, yaw_rate_model_radps, yaw_rate_low_90_radps and yaw_rate_high_90_radps.
        """
        return data_frames.traces_frame(self.traces, self.simulated)

    def __repr__(self) -> str:
        found = ", ".join(f"{n} = {p.estimate:.4g} {p.unit} ({p.verdict})" for n, p in self.parameters.items())
        return f"<Identification of {self.vehicle.name}{' (dry run)' * self.simulated}: {found}>"

    def _repr_html_(self) -> str:
        table = data_frames.estimates_frame({**self.parameters, **self.derived, **self.handling_figures.steady})
        return data_frames.notebook_html(self.vehicle.name, table, self.warnings, self.simulated)

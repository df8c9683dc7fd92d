"""The calibration of the steering actuator and the sensors, and what of it goes into the sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from vehicle_id.calibration.equipment.actuator import ActuatorFit, fit_actuator
from vehicle_id.calibration.equipment.sensors import SensorCalibration, calibrate_sensors
from vehicle_id.calibration.results import data_frames
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.core.errors import Notice
from vehicle_id.logs.run import Run
from vehicle_id.models.priors import Fixed, Normal, Prior
from vehicle_id.models.terms import TERMS
from vehicle_id.models.vehicle import Vehicle

if TYPE_CHECKING:
    from pandas import DataFrame

_LOOSEST_ACTUATOR = 0.25
_POOR_SHARE = 0.35
_POOR_RMS = 5e-4
_SECONDS_FOR_NOISE = 3.0


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """The result of `calibrate_vehicle`. Programs may rely on the attributes that are listed here.

    Attributes:
        estimates: The actuator's terms and the sensors' biases, by their names in the sheet, in SI units.
        noise: The standard deviation of each sensor's noise, in SI units.
        warnings: What could not be calibrated, and what reading the logs found.
        simulated: Whether the logs come from dry runs.
    """

    estimates: Mapping[str, Estimate]
    noise: Mapping[str, float]
    warnings: tuple[Notice, ...]
    vehicle: Vehicle
    """The sheet with what was found."""
    actuator: ActuatorFit | None
    sensors: Mapping[str, SensorCalibration]

    @property
    def simulated(self) -> bool:
        return self.vehicle.simulated

    def estimates_frame(self) -> "DataFrame":
        """The actuator's terms and the sensors' biases.

        Returns:
            A DataFrame indexed by name, with the columns estimate, sd, low_90, high_90 and unit.
        """
        return data_frames.estimates_frame(self.estimates).drop(columns="verdict")

    def __repr__(self) -> str:
        return f"<Calibration of {self.vehicle.name}{' (dry run)' * self.simulated}: {', '.join(self.estimates)}>"

    def _repr_html_(self) -> str:
        return data_frames.notebook_html(self.vehicle.name, self.estimates_frame(), self.warnings, self.simulated)


def calibrate(
    driving: Sequence[Run], standstill: Sequence[Run], vehicle: Vehicle, seed: int, warnings: Sequence[Notice] = ()
) -> Calibration:
    # At standstill the tyres load the actuator far more than on the move.
    actuator = fit_actuator(driving, seed) or fit_actuator(standstill, seed)
    sensors = calibrate_sensors(standstill, driving, vehicle.wheelbase)
    biases = {f"{name}_bias": found.bias for name, found in sensors.items()}
    noise = {name: found.noise_sd for name, found in sensors.items()}

    priors, notices = _actuator_priors(actuator)
    for term, found in biases.items():
        low, high = TERMS[term].plausible
        narrower = found.sd < vehicle.prior(term).sd
        if low < found.estimate < high and (narrower or abs(found.estimate - vehicle.prior(term).mean) > 2 * found.sd):
            priors[term] = Normal(found.estimate, found.sd)
    enough = [name for name, found in sensors.items() if found.seconds >= _SECONDS_FOR_NOISE]
    if not enough:
        text = "There is too little standstill or straight driving to calibrate the sensors. Log 10 s of either."
        notices.append(Notice("no_quiet_data", text))
    measurable = {name: noise[name] for name in enough if noise[name] > 1e-6}
    updated = replace(vehicle.with_priors(priors), noise={**vehicle.noise, **measurable})
    estimates = {**(actuator.estimates if actuator else {}), **biases}
    return Calibration(estimates, noise, (*warnings, *notices), updated, actuator, sensors)


def _actuator_priors(fit: ActuatorFit | None) -> tuple[dict[str, Prior], list[Notice]]:
    if fit is None:
        text = (
            "The logs hold no steering command that moves, so the actuator is not calibrated. "
            "Name steering_command in the driver file's [channels], and play a maneuver."
        )
        return {}, [Notice("no_steering_command", text)]
    dynamics = {name: fit.estimates[name] for name in ("omega_s", "d_s")}
    if fit.residual_share > _POOR_SHARE and fit.residual_rms > _POOR_RMS:
        text = (
            f"A second-order lag leaves {fit.residual_share:.0%} of the actuator's tracking error unexplained, so the "
            "sheet keeps its values. Look for a rate limit, backlash, or stretches in which the safety driver steered."
        )
        return {}, [Notice("actuator_mismatch", text)]
    if any(
        found.sd > _LOOSEST_ACTUATOR * found.estimate
        or not TERMS[name].plausible[0] < found.estimate < TERMS[name].plausible[1]
        for name, found in dynamics.items()
    ):
        text = "The steering is too slow to show the actuator's dynamics, so the sheet keeps its values. Play a sweep."
        return {}, [Notice("actuator_not_identified", text)]
    priors: dict[str, Prior] = {name: Normal(found.estimate, found.sd) for name, found in dynamics.items()}
    return priors | {"steering_delay": Fixed(max(fit.estimates["steering_delay"].estimate, 0.0))}, []

"""The predicted sd that `rank` and a sensitivity design add to their results."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from vehicle_id.core.errors import InputError
from vehicle_id.core.progress import Progress
from vehicle_id.core.types import StrPath
from vehicle_id.design.information.forecasting.prediction import Prediction
from vehicle_id.design.information.target import Target
from vehicle_id.design.sensitivity.spec import Spec
from vehicle_id.design.sensitivity.systems.system import System
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.models.vehicle import load_vehicle

Predictor = Callable[[Sequence[Profile], int, Progress], Prediction | None]
"""Takes the profiles, a seed and the progress display."""


def sd_predictor(
    spec: Spec, system: System, driver: StrPath | None, target_sd: str | None = None, *, required: bool
) -> Predictor | None:
    """Checks the options before any long work starts. None if the system is no car with a vehicle sheet."""
    if system.vehicle is None or spec.sheet is None or not system.steered:
        if required:
            raise InputError("an sd can be predicted only for a steered car with a vehicle sheet", "Give --vehicle")
        return None
    # Imported here, so that a design on the linear surrogate loads no compiler.
    from vehicle_id.bus.driver_file import load_driver
    from vehicle_id.design.information.forecasting.catalogue import predict_sd

    # The system's default priors may have been narrowed; `identify` will not do that.
    given = {*load_vehicle(spec.sheet).priors, *spec.table.prior, "v"}
    vehicle = replace(system.vehicle, priors={t: prior for t, prior in system.vehicle.priors.items() if t in given})
    interface = None if driver is None else load_driver(driver)
    target = None if target_sd is None else Target.parse(target_sd, "--target-sd")
    return lambda profiles, seed, progress: predict_sd(profiles, vehicle, interface, target, seed, progress)

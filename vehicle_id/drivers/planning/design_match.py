"""Whether a designed profile is played on the car, at the speed and within the limits that it was designed for."""

from collections.abc import Iterator

import numpy as np

from vehicle_id.bus.control import Control
from vehicle_id.core.errors import Notice, PlaybackError
from vehicle_id.core.types import StrPath
from vehicle_id.drivers.planning.precheck import Precheck
from vehicle_id.drivers.planning.prediction import Prediction
from vehicle_id.maneuvers.profile_record import DesignCar, DesignedFor, read_profile_record, record_path
from vehicle_id.models.nominal import NominalCar

# A sheet may change by these shares and still be the same car: it is loaded, weighed again and calibrated.
_SAME_CAR = {"mass": 0.1, "l_f": 0.05, "l_r": 0.05, "steering_ratio": 0.05, "J_z": 0.3, "K_f": 0.3, "K_r": 0.3}
_SAME_SPEED = 0.1
# The design and `play` predict with different models.
_PAST_A_LIMIT = 1.1


def check_design(path: StrPath, precheck: Precheck, vehicle: NominalCar, control: Control) -> list[Notice]:
    """A warning for each mismatch. Raises PlaybackError if one takes the car past a limit of the design."""
    record = read_profile_record(path)
    if record is None:
        return []
    design, car, (plan, prediction) = record.designed_for, DesignCar.of(vehicle), precheck.approved(path)
    notices = []
    if edited := not record.describes(precheck.profile):
        notices.append(Notice("profile_edited", f"{path}: it has been edited since it was designed."))
    if differences := ", ".join(_differences(design.vehicle, car)):
        text = f"it was designed for another car, '{design.vehicle.name}': {differences}"
        notices.append(Notice("other_car", f"{path}: {text}."))
    speed = plan.speed.item(0)
    if abs(speed / design.speed - 1) > _SAME_SPEED:
        text = f"it was designed for {design.speed:.1f} m/s and is played at {speed:.1f} m/s"
        notices.append(Notice("other_speed", f"{path}: {text}."))
    if design.driver_limits not in (None, control.limits.model_dump(mode="json")):
        notices.append(Notice("other_limits", f"{path}: it was designed for a driver file with other limits."))
    as_designed = not edited and car == design.vehicle and speed == design.speed
    if not as_designed and (excess := "; ".join(_excesses(design, prediction))):
        cause = f"refused: it was designed for '{design.vehicle.name}' at {design.speed:.1f} m/s, and here {excess}"
        remedy = f"Design it again for this sheet, or delete {record_path(path).name} to play it as a plain profile"
        raise PlaybackError(cause, remedy, path)
    return notices


def _differences(designed: DesignCar, played: DesignCar) -> Iterator[str]:
    for name, share in _SAME_CAR.items():
        then, now = getattr(designed, name), getattr(played, name)
        if then and now and abs(now / then - 1) > share:
            yield f"{name} was {then:.4g} and is {now:.4g}"


def _excesses(design: DesignedFor, prediction: Prediction) -> Iterator[str]:
    demands = (
        ("lateral acceleration", "m/s²", np.abs(prediction.lateral_acceleration).max(), design.lateral_acceleration),
        ("lane's width", "m", prediction.room.lane_width, design.width),
    )
    for name, unit, value, limit in demands:
        if limit and value > _PAST_A_LIMIT * limit:
            yield f"the {name} would be {value:.3g} {unit}, where the design allowed {limit:.3g}"

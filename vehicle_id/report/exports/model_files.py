"""The linear models as JSON or as a MATLAB file, and the parameters as a short table."""

import io
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.io import savemat

from vehicle_id.calibration.handling.equivalent import BAND_HZ
from vehicle_id.calibration.handling.linear_models import LinearModels, SingleTrackCar
from vehicle_id.calibration.handling.state_space import UNITS, StateSpace
from vehicle_id.calibration.results.estimates import Estimate
from vehicle_id.core.files import csv_text
from vehicle_id.core.provenance import Provenance, json_document, json_text

GENERATOR = "vehicle-id export"
"""Stands near the start of every exported file, which tells it from a user's own."""
SWEEP = "a sweep from {:g} to {:g} Hz".format(*BAND_HZ)

_UNITS = {
    **{"mass": "kg", "l_f": "m", "l_r": "m", "J_z": "kg m^2", "K_f": "1/rad", "K_r": "1/rad"},
    **{"C_f": "N/rad", "C_r": "N/rad", "relaxation_length": "m"},
}
_CARS = {
    "physical": "The car's own values, for a model that has body roll. The fit is theirs in the two-state model.",
    "single_track_equivalent": "J_z and the relaxation length are tuned for single_track. They are not the car's own.",
    "two_state_equivalent": "J_z is tuned for two_state. It is not the car's own.",
}


@dataclass(frozen=True, eq=False)
class Export:
    """All that an exported file may say."""

    models: LinearModels
    vehicle: str
    estimates: Mapping[str, Estimate]
    """Of the physical values, with their intervals and verdicts."""
    fit_to_logs: Mapping[str, float]
    provenance: Provenance

    def heading(self) -> dict[str, object]:
        models = self.models
        known = {"generator": GENERATOR, "vehicle": self.vehicle, "simulated": models.simulated}
        return {**known, "warnings": models.warnings, "speed_mps": models.speed}


def json_file(export: Export) -> bytes:
    return json_text(export.provenance, _content(export)).encode()


def matlab_file(export: Export) -> bytes:
    stream = io.BytesIO()
    savemat(stream, _for_matlab(json_document(export.provenance, _content(export))), long_field_names=True)
    return stream.getvalue()


def csv_file(export: Export) -> bytes:
    """The physical values, then only what was tuned."""
    models = export.models
    rows: list[tuple[object, ...]] = [("about", "speed", models.speed, "", "", "m/s", f"{GENERATOR}: {export.vehicle}")]
    rows += [("warning", notice.code, "", "", "", "", notice.message) for notice in models.warnings]
    physical = {
        **models.physical.values,
        **({"steering_ratio": models.steering_ratio} if models.steering_ratio else {}),
    }
    for name, value in physical.items():
        found = export.estimates.get(name)
        ends = [_rounded(end) for end in found.interval_90] if found else ["", ""]
        note = getattr(found, "verdict", "for the whole axle" if name.startswith("C_") else "")
        rows.append(("physical", name, _rounded(value), *ends, _UNITS.get(name, "1"), note))
    tuned = {"physical": (), "single_track_equivalent": ("J_z", "relaxation_length"), "two_state_equivalent": ("J_z",)}
    for kind, names in tuned.items():
        car: SingleTrackCar = getattr(models, kind)
        rows += [(kind, n, _rounded(car.values[n]), "", "", _UNITS[n], "tuned; not the car's own") for n in names]
        model = "with tyre lag" if "relaxation_length" in names else "without tyre lag"
        note = f"share of the full model's yaw rate that a single-track model {model} then explains"
        rows.append((kind, "yaw_rate_fit", round(car.fit["yaw_rate"], 3), "", "", "1", note))
    return csv_text(("kind", "name", "value", "low_90", "high_90", "unit", "note"), rows).encode(errors="replace")


def _content(export: Export) -> dict[str, object]:
    models = export.models
    against_full = f"1 - rms error / rms, against full in {SWEEP}"
    against_logs = "1 - rms error / rms of the model before it was made linear, against the logs that it was fitted to"
    cars = {name: {"description": text, **_car(getattr(models, name))} for name, text in _CARS.items()}
    return {
        **export.heading(),
        "steering_ratio": models.steering_ratio,
        "sensor_delay_s": models.sensor_delay,
        "single_track": _model(
            models.single_track,
            "Single-track model with tyre lag, with parameters.single_track_equivalent",
            {**models.single_track_equivalent.fit, "meaning": against_full},
        ),
        "full": _model(
            models.full,
            "The identified four-wheel model, with the physical values",
            {**export.fit_to_logs, "meaning": against_logs},
        ),
        "two_state": _model(
            models.two_state,
            "Single-track model without tyre lag, with parameters.two_state_equivalent",
            {**models.two_state_equivalent.fit, "meaning": against_full},
        ),
        "parameters": cars,
        "estimates": export.estimates,
        "units": {**_UNITS, **UNITS},
    }


def _model(model: StateSpace, description: str, fit: Mapping[str, object]) -> dict[str, object]:
    return {"description": description, **asdict(model), "inputs": ["road_wheel_angle"], "fit": fit}


def _car(car: SingleTrackCar) -> dict[str, object]:
    return {**car.values, "fit": car.fit}


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")


def _for_matlab(value: Any) -> Any:
    """Tables become structs, lists of numbers matrices, and other lists cell arrays."""
    if isinstance(value, dict):
        return {key: _for_matlab(item) for key, item in value.items()}
    if not isinstance(value, list):
        return np.nan if value is None else value
    if value and not isinstance(value[0], str | dict):
        return np.array(value, dtype=float)
    cells = np.empty(len(value), dtype=object)
    cells[:] = [_for_matlab(item) for item in value]
    return cells

"""What a sheet may name, and what a name does."""

import re

import numpy as np
import pytest

from tests.models.cars import CAR
from vehicle_id.models.priors import Fixed
from vehicle_id.models.rolling.variants import model_priors, replaced_terms
from vehicle_id.models.terms import TERMS, USUAL_NOISE
from vehicle_id.models.vehicle import vehicle_from_table

SHEET = {"mass": 1800, "l_f": 1.2, "l_r": 1.6, "steering_ratio": 15}
SENSOR_TERMS = [f"{sensor}_{effect}" for sensor in list(USUAL_NOISE)[:3] for effect in ("bias", "delay", "lag")]
# Every term that a sheet could name when the model was single-track, with a usual value.
RELEASED = dict.fromkeys(SENSOR_TERMS, 0.002) | {
    **{"J_z": 3000, "K_f": 11, "K_r": 17, "mass": 1790, "l_f": 1.21, "steering_ratio": 15.2, "steering_offset": 0.001},
    **{"saturation_f": 0.8, "saturation_r": 0.8, "relaxation_length": 0.4, "relaxation_ratio": 1.0},
    **{"roll_gain": 1.04, "accelerometer_position": 0.3, "side_slip_position": 2.0, "speed_scale": 1.01},
    **{"tyre_curvature": 0.05, "load_transfer": 0.01, "steering_progression": 0.1},
    **{"roll_frequency": 9.0, "roll_damping": 0.4, "roll_steer_f": -0.001, "roll_steer_r": 0.0005},
}


def test_each_term_of_the_single_track_release_reaches_the_rolling_car():
    unfitted = {"saturation_correlation": 0.9, "omega_s": 17, "d_s": 0.75, "steering_delay": 0.01, "v": 14}
    vehicle = vehicle_from_table(SHEET | {"prior": RELEASED | unfitted}, "sheet")
    priors = model_priors(vehicle, "rolling", USUAL_NOISE)
    assert {name: priors[name] for name in RELEASED} == {name: Fixed(value) for name, value in RELEASED.items()}
    assert list(replaced_terms(vehicle.priors)) == []


def test_the_mounting_counts_from_the_front_axle_and_the_ground():
    measured = {"cg_height": 0.5, "mounting": {"imu": {"x": -1.5, "y": 0.1, "z": 0.4}, "side_slip": {"x": 0.9}}}
    priors = model_priors(vehicle_from_table(SHEET | measured, "sheet"), "rolling", USUAL_NOISE)
    names = "accelerometer_position", "accelerometer_left", "accelerometer_height", "side_slip_position", "cg_height"
    assert [priors[name].mean for name in names] == pytest.approx([-0.3, 0.1, 0.4, 2.1, 0.5])
    assert priors["accelerometer_position"].sd == pytest.approx(0.02)


def test_a_scale_cars_priors_are_a_road_cars_made_smaller():
    small, usual = (
        model_priors(
            vehicle_from_table({"mass": 1500 * size**3, "l_f": size, "l_r": 1.3 * size}, "sheet"), "rolling", []
        )
        for size in (0.1, 1.0)
    )
    powers = {"cg_height": 1, "relaxation_length": 1, "pneumatic_trail": 1, "J_x": 5, "J_z": 5, "roll_frequency": -0.5}
    assert {name: np.log10(usual[name].mean / small[name].mean) for name in powers} == pytest.approx(powers)


def test_the_manual_lists_each_term_with_its_default(root):
    rows = dict(re.findall(r"^\| `(\w+)` \|.*\| (.*) \|$", (root / "docs/terms.md").read_text("utf-8"), re.MULTILINE))
    assert rows.keys() == TERMS.keys()
    for name, prior in model_priors(CAR, "rolling", USUAL_NOISE).items():
        if TERMS[name].default:
            figures = [float(number) for number in re.findall(r"-?[\d.]+(?:e-\d+)?", rows[name].replace("−", "-"))]
            assert figures == pytest.approx([prior.mean, prior.sd][: len(figures)], rel=0.01), name

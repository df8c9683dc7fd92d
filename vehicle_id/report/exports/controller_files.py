"""The car's parameters under the keys of Autoware, Apollo and openpilot.

All three take the cornering stiffness of a whole axle, in N/rad, and have no tyre lag. docs/using-a-result.md names
the source files that say so.
"""

import textwrap
from collections.abc import Mapping, Sequence

from vehicle_id.core.provenance import json_text
from vehicle_id.report.exports.model_files import GENERATOR, SWEEP, Export

_PER_AXLE = "cf and cr are each for a whole axle, in N/rad. The masses are each wheel's, in kg."


def autoware_file(export: Export) -> bytes:
    car = export.models.point_masses.values
    usage = 'For the MPC lateral controller, which reads these only with vehicle_model_type: "dynamics".'
    # ROS 2 refuses a whole number for a parameter that is declared as a double.
    vehicle = {**_wheel_masses(car), "cf": car["C_f"], "cr": car["C_r"]}
    lines = [
        *_comments(export, [usage, _PER_AXLE, _inertia_note(export, "Autoware")]),
        "/**:",
        "  ros__parameters:",
        f"    wheel_base: {car['l_f'] + car['l_r']:.4f}",
        "    vehicle:",
        *(f"      {key}: {value:.3f}" for key, value in vehicle.items()),
    ]
    return _text(lines)


def apollo_file(export: Export) -> bytes:
    car, ratio = export.models.point_masses.values, export.models.steering_ratio
    usage = "For the configuration of the LQR lateral controller (LatBaseLqrControllerConf). Replace these keys in it."
    elsewhere = f"In the vehicle's vehicle_param, set wheel_base to {car['l_f'] + car['l_r']:.4f}"
    elsewhere += f" and steer_ratio to {ratio:.3f}." if ratio else "."
    lines = [
        *_comments(export, [usage, f"{_PER_AXLE} Apollo takes whole kg.", elsewhere, _inertia_note(export, "Apollo")]),
        f"cf: {car['C_f']:.1f}",
        f"cr: {car['C_r']:.1f}",
        *(f"{key}: {max(round(mass), 1)}" for key, mass in _wheel_masses(car).items()),
    ]
    return _text(lines)


def openpilot_file(export: Export) -> bytes:
    models, car = export.models, export.models.two_state_equivalent.values
    parameters = {
        "mass": car["mass"],
        "wheelbase": car["l_f"] + car["l_r"],
        "centerToFront": car["l_f"],
        **({"steerRatio": models.steering_ratio} if models.steering_ratio else {}),
        "rotationalInertia": car["J_z"],
        "tireStiffnessFront": car["C_f"],
        "tireStiffnessRear": car["C_r"],
    }
    notes = [
        "Set these fields of CarParams after get_params, which adds a payload to the mass and overwrites the inertia "
        "and both stiffnesses. The mass here is the car's as it was tested.",
        "Each tireStiffness is for a whole axle, in N/rad.",
        "rotationalInertia is the equivalent for openpilot's two-state model. The physical value is physical_J_z.",
        f"The fit is the share of the full model's response that this model explains in {SWEEP}.",
    ]
    content = {"CarParams": parameters, "notes": notes, "physical_J_z": export.estimates["J_z"]}
    return json_text(
        export.provenance, {**export.heading(), **content, "fit": models.two_state_equivalent.fit}
    ).encode()


def _wheel_masses(car: Mapping[str, float]) -> dict[str, float]:
    per_length = car["mass"] / 2 / (car["l_f"] + car["l_r"])
    front, rear = per_length * car["l_r"], per_length * car["l_f"]
    return {"mass_fl": front, "mass_fr": front, "mass_rl": rear, "mass_rr": rear}


def _inertia_note(export: Export, program: str) -> str:
    models = export.models
    return (
        f"{program} has no key for the yaw inertia. From these masses it works out "
        f"{models.point_masses.values['J_z']:.5g} kg m^2; the physical value is {models.physical.values['J_z']:.5g}, "
        f"and the best equivalent for its model is {models.two_state_equivalent.values['J_z']:.5g}. At "
        f"{models.speed:.3g} m/s its model explains {100 * models.point_masses.fit['yaw_rate']:.0f} % of the full "
        f"model's yaw rate in {SWEEP}."
    )


def _comments(export: Export, notes: Sequence[str]) -> list[str]:
    """Users' text cannot leave its comment, since all that is not printable becomes a space."""
    inputs = [f"From {path}, SHA-256 {digest}" for path, digest in export.provenance.inputs.items()]
    warnings = [f"WARNING ({notice.code}): {notice.message}" for notice in export.models.warnings]
    texts = [f"{GENERATOR} {export.provenance.version}: {export.vehicle}", *warnings, *notes, *inputs]
    plain = ("".join(letter if letter.isprintable() else " " for letter in text) for text in texts)
    return [f"# {line}" for text in plain for line in textwrap.wrap(text, 110, subsequent_indent="  ")]


def _text(lines: Sequence[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()

"""The car's bodies and joints as a MuJoCo model. The origin is on the ground below the centre of gravity."""

from collections.abc import Iterable

import mujoco
import numpy as np

from benchmarks.multibody.cars import GRAVITY, Axle, Car
from benchmarks.multibody.sensors import Place
from vehicle_id.core.types import Array

# Joints: the body's x, y, z, yaw, pitch and roll, the four swing arms, then the engine's five.
YAW, ROLL, FIRST_ARM = 3, 5, 6
BODY, FIRST_WHEEL = 1, 2

Part = tuple[float, Array, Array]
"""Mass, its centre, and the inertia tensor about that."""


def corners(car: Car) -> list[tuple[Axle, float, int]]:
    """Axle, x and side (1 is left) of the front left, front right, rear left and rear right wheel."""
    return [(axle, x, side) for axle, x in ((car.front, car.l_f), (car.rear, -car.l_r)) for side in (1, -1)]


def build_model(car: Car, *, sensors_at_cg: bool = False) -> mujoco.MjModel:
    radius = car.tyre.radius
    wheels = [
        _part(axle.unsprung_mass, (x, side * axle.half_track, radius), (0.48 * radius, 0.6 * radius, 0.48 * radius))
        for axle, x, side in corners(car)
    ]
    engine = _part(car.engine.mass, (car.l_f + car.engine.ahead_of_axle, 0, car.engine.height), (0.26, 0.22, 0.25))

    def site(place: Place) -> str:
        return _numbers((0, 0, car.cg_height) if sensors_at_cg else (place[0] + car.l_f, place[1], place[2]))

    arms = "".join(_swing_arm(wheel, *corner) for wheel, corner in zip(wheels, corners(car), strict=True))
    cg = _numbers((0, 0, car.cg_height))
    return mujoco.MjModel.from_xml_string(f"""
        <mujoco>
          <compiler angle="radian"/>
          <option gravity="0 0 {-GRAVITY}"><flag constraint="disable" contact="disable"/></option>
          <worldbody><body>
            <joint type="slide" axis="1 0 0"/><joint type="slide" axis="0 1 0"/><joint type="slide" axis="0 0 1"/>
            <joint axis="0 0 1" pos="{cg}"/><joint axis="0 1 0" pos="{cg}"/><joint axis="1 0 0" pos="{cg}"/>
            {_inertial(_sprung_body(car, [*wheels, engine]))}
            <site name="cg" pos="{cg}"/>
            <site name="imu" pos="{site(car.instruments.imu_place)}"/>
            <site name="side_slip" pos="{site(car.instruments.side_slip_place)}"/>
            {arms}
            {_mounted_engine(engine, car.engine.frequency, car.engine.damping_ratio)}
          </body></worldbody>
          <sensor>
            <gyro site="imu"/><accelerometer site="imu"/><velocimeter site="side_slip"/><velocimeter site="cg"/>
          </sensor>
        </mujoco>""")


def _part(mass: float, centre: Place, radii_of_gyration: Place) -> Part:
    return mass, np.array(centre), mass * np.diag(np.square(radii_of_gyration))


def _sprung_body(car: Car, parts: list[Part]) -> Part:
    cg = np.array([0, 0, car.cg_height])
    mass = car.mass - sum(m for m, _, _ in parts)
    centre = (car.mass * cg - sum(m * place for m, place, _ in parts)) / mass
    product = car.product_of_inertia
    inertia = np.array([[car.roll_inertia, 0, -product], [0, 0, 0], [-product, 0, car.yaw_inertia]])
    for m, place, own in [*parts, (mass, centre, np.zeros((3, 3)))]:
        arm = place - cg
        inertia -= own + m * (arm @ arm * np.eye(3) - np.outer(arm, arm))
    # Pitch inertia follows yaw inertia, as both come from mass that is spread along the car.
    inertia[1, 1] = inertia[2, 2] - 0.3 * inertia[0, 0]
    return mass, centre, inertia


def _swing_arm(wheel: Part, axle: Axle, x: float, side: int) -> str:
    """The wheel's frame is at its contact patch, and its pivot on the line from there through the roll centre."""
    mass, centre, inertia = wheel
    patch = np.array([x, side * axle.half_track, 0])
    pivot = (0, -side * axle.swing_arm, axle.roll_centre * axle.swing_arm / axle.half_track)
    return f"""<body pos="{_numbers(patch)}">
        <joint axis="{side} 0 0" pos="{_numbers(pivot)}"/>{_inertial((mass, centre - patch, inertia))}</body>"""


def _mounted_engine(engine: Part, frequency: float, damping_ratio: float) -> str:
    mass, centre, inertia = engine
    freedoms = [
        ("slide", "1 0 0", mass, 0),
        ("slide", "0 1 0", mass, 0),
        ("slide", "0 0 1", mass, GRAVITY / frequency**2),
        ("hinge", "1 0 0", inertia[0, 0], 0),
        ("hinge", "0 0 1", inertia[2, 2], 0),
    ]
    joints = "".join(
        f"""<joint type="{kind}" axis="{axis}" pos="{_numbers(centre)}" springref="{preload}"
            stiffness="{moved * frequency**2}" damping="{2 * damping_ratio * moved * frequency}"/>"""
        for kind, axis, moved, preload in freedoms
    )
    return f"<body>{joints}{_inertial(engine)}</body>"


def _inertial(part: Part) -> str:
    mass, centre, inertia = part
    six = _numbers(inertia[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]])
    return f'<inertial mass="{mass}" pos="{_numbers(centre)}" fullinertia="{six}"/>'


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)

"""The equations at one instant, against vector mechanics: there the signs come from cross products and rotations."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.models.cars import CAR, G, terms
from vehicle_id.models.rolling.four_wheel import Mounting, State, rates, sensed, steady_state, with_caster
from vehicle_id.models.rolling.variants import car_model

X, Y, Z = np.eye(3)
SPEED, ANGLE = 9.0, 0.15
REST = State(*[0.0] * 9)
MOVING = State(0.4, 0.3, 0.25, 0.05, 0.04, 0.03, 0.02, 0.015, 0.025)
# With these, all four tyres have a force in proportion to their slip, whatever their load.
LINEAR = {"saturation_f": 1e6, "saturation_r": 1e6, "load_sensitivity": 0, "load_curvature": 0, "camber_thrust": 0}


def car(variant="rolling", step=0.0, **changed):
    return car_model(CAR, variant).car(terms(variant, **changed), step)


def change(model, state=MOVING, angle=ANGLE, forward=0.0, bank=0.0):
    return rates(model, state, angle, SPEED, forward, bank)


def wheels(model, state):
    """Each wheel's axle, contact patch, lagged slip and heading."""
    slips, ackermann = iter(state[5:9]), terms()["ackermann"]
    for axle, steered in ((model.front, ANGLE), (model.rear, 0.0)):
        for y in (0.79, -0.79):
            # The inner wheel runs on the smaller circle.
            steer = steered * (1 + ackermann * steered * y / CAR.wheelbase) + axle.roll_steer * state.suspension_roll
            patch = np.array([axle.position, y, -model.body.cg_height])
            yield axle, patch, next(slips), Rotation.from_rotvec(steer * Z)


def test_each_slip_relaxes_toward_its_contact_patchs_direction_of_travel():
    model = car(**LINEAR, roll_steer_r=4e-4)
    found = change(model)[0]
    for (axle, patch, slip, heading), rate in zip(wheels(model, MOVING), found[5:9], strict=True):
        velocity = SPEED * X + MOVING.v_y * Y + np.cross(MOVING.roll_rate * X + MOVING.yaw_rate * Z, patch)
        velocity += np.cross(-found.suspension_roll * X, -axle.roll_centre * Z)
        along, across, _ = heading.inv().apply(velocity)
        assert rate == pytest.approx((-across / along - slip) * along / axle.relaxation_length, abs=2e-4)


def test_the_body_obeys_newton_and_euler():
    values = terms(**LINEAR, J_xz=150.0)
    model = car_model(CAR).car(values)
    force, moment, at_roll_centres = np.zeros(3), np.zeros(3), np.zeros(3)
    for axle, patch, slip, heading in wheels(model, MOVING):
        pull = heading.apply(axle.wheel_load * axle.stiffness * slip * Y)
        force += pull
        moment += np.cross(patch - heading.apply(values["pneumatic_trail"] * X), pull)
        at_roll_centres += np.cross(-axle.roll_centre * Z, pull)
    in_tyres = model.body.tyre_spring * (MOVING.roll - MOVING.suspension_roll)
    inertia = np.array([[values["J_x"], 0, -150], [0, 1, 0], [-150, 0, values["J_z"]]]) / CAR.mass
    roll, _, yaw = np.linalg.solve(inertia, moment - in_tyres * X)
    v_y = force[1] - np.cross(MOVING.yaw_rate * Z, SPEED * X)[1]

    found, a_y = change(model)
    expected = force[1], yaw, v_y, roll, MOVING.roll_rate
    assert (a_y, *found[:4]) == pytest.approx(expected, rel=1e-4)
    linear = change(car(**LINEAR, damper_digression=1.0))[0]
    on_damper = in_tyres - model.body.spring * MOVING.suspension_roll - at_roll_centres[0]
    assert model.body.damper * linear.suspension_roll == pytest.approx(on_damper, rel=1e-4)


def test_sensors_read_the_motion_of_their_own_place():
    accelerometer, side_slip, pitch = np.array([0.7, -0.3, 0.2]), np.array([1.5, 0.4, -0.3]), 0.01
    found, a_y = change(car())
    spin, spin_rate = MOVING.roll_rate * X + MOVING.yaw_rate * Z, found.roll_rate * X + found.yaw_rate * Z
    turning = np.cross(spin_rate, accelerometer) + np.cross(spin, np.cross(spin, accelerometer))
    tilt = Rotation.from_rotvec(MOVING.roll * X).inv().apply(G * Z)
    velocity = SPEED * X + MOVING.v_y * Y + np.cross(spin, side_slip)
    gyros = Rotation.from_rotvec(-pitch * Y).inv().apply(spin)
    expected = gyros[2], a_y + turning[1] + tilt[1], np.arctan2(velocity[1], velocity[0]), gyros[0]
    at = Mounting(*accelerometer, *side_slip, pitch, 1.0, G)
    assert sensed(at, MOVING, found, a_y, SPEED) == pytest.approx(expected, rel=3e-4)


def wheel_force(model, wheel, slip=0.02, roll=0.0, **options):
    """With the roll all in the tyres."""
    return change(model, REST._replace(roll=roll, **{f"slip_{wheel}": slip}), 0.0, **options)[1]


@pytest.mark.parametrize(
    ("wheel", "y", "share"), [("fl", 1, 0.58), ("fr", -1, 0.58), ("rl", 1, 0.42), ("rr", -1, 0.42)]
)
def test_a_wheels_force_follows_the_load_that_balances_the_roll_moment(wheel, y, share):
    model = car(tyre_curvature=0.1, damper_asymmetry=0.0, roll_centre_f=0.0, roll_centre_r=0.0)
    axle, roll = model.front if wheel[0] == "f" else model.rear, 0.005
    # Extra load at one wheel, and as much less at the other, against the axle's share of the moment.
    n = -share * model.body.tyre_spring * roll / (2 * np.cross(0.79 * y * Y, Z)[0]) / axle.wheel_load
    limit = axle.saturation * (1 + n)
    friction = limit * np.arctan(axle.stiffness * (1 + 0.5 * n - 0.35 * n**2) * 0.02 / limit)
    expected = axle.wheel_load * friction * (1 - 0.1 * friction)
    assert wheel_force(model, wheel, roll=roll) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("axle", "other"), [("f", "r"), ("r", "f")])
def test_a_higher_roll_centre_moves_load_transfer_to_its_axle(axle, other):
    state = MOVING._replace(slip_fl=0.02, slip_fr=0.02, slip_rl=0.02, slip_rr=0.02)
    model = car(relaxation_sensitivity=1.0, load_curvature=0.0, roll_steer_f=0.0, roll_steer_r=0.0)

    def outer_load(model, end):
        """The relaxation length grows with the load, so the outer wheel's slip decays more slowly."""
        still = state._replace(yaw_rate=0.0, v_y=0.0, roll_rate=0.0)
        stiff = model._replace(body=model.body._replace(damper=1e12, camber_steer=0.0))
        return -1 / getattr(change(stiff, still, 0.0)[0], f"slip_{end}r")

    name = "front" if axle == "f" else "rear"
    raised = model._replace(**{name: getattr(model, name)._replace(roll_centre=0.3)})
    gained, lost = (outer_load(raised, end) / outer_load(model, end) - 1 for end in (axle, other))
    assert gained > 0.01 and lost < -0.01


def test_a_rigid_car_loads_its_outer_wheel_at_once():
    model = car("rigid", rigid_transfer=1.0)
    assert wheel_force(model, "fr") > wheel_force(model, "fl")
    assert wheel_force(model, "rr") > wheel_force(model, "rl")


def test_a_loaded_tyre_builds_its_force_more_slowly():
    found = change(car(camber_thrust=0), REST._replace(roll=0.002), 0.05)[0]
    assert found.slip_fl > 1.05 * found.slip_fr > 0


def test_accelerating_moves_force_to_the_rear():
    for wheel, gain in {"fl": 0.98, "fr": 0.98, "rl": 1.02, "rr": 1.02}.items():
        assert wheel_force(car(), wheel, forward=2.0) == pytest.approx(gain * wheel_force(car(), wheel))


def test_the_car_slides_down_a_bank():
    assert change(car(), REST, 0.0, bank=0.02)[0].v_y == pytest.approx(-G * 0.02)


def test_wheels_that_lean_to_the_right_pull_to_the_right():
    leaning = REST._replace(roll=0.01)
    with_thrust, without = (change(car(camber_thrust=thrust), leaning, 0.0)[0] for thrust in (0.1, 0.0))
    assert all(np.subtract(with_thrust[5:9], without[5:9]) < -0.01)
    upright = REST._replace(roll=0.01, suspension_roll=0.01)
    model = car(camber_thrust=0.1)
    assert change(model, upright) == change(model._replace(body=model.body._replace(camber_steer=0.0)), upright)


def test_a_digressive_damper_yields_more_in_fast_roll_only():
    def rate(roll, digression):
        return change(car(damper_digression=digression), REST._replace(roll=roll), 0.0)[0].suspension_roll

    assert rate(1e-5, 2.0) == pytest.approx(rate(1e-5, 1.0), rel=1e-3)
    assert rate(1.0, 2.0) == pytest.approx(2 * rate(1.0, 1.0), rel=1e-3)


@pytest.mark.parametrize("roll", [0.004, -0.004])
def test_heave_and_roll_balance_two_dampers_that_are_stiffer_in_rebound(roll):
    model, y = car(damper_asymmetry=0.3, damper_digression=1.0), 0.79
    slope = model.body.damper / (2 * y**2)
    model = model._replace(body=model.body._replace(heave_damper=2 * slope))
    found = change(model, REST._replace(roll=roll, heave=-0.005, heave_rate=-0.03), 0.0)[0]
    force, moment = np.zeros(3), np.zeros(3)
    for place in (y * Y, -y * Y):
        extension = -0.03 + np.cross(found.suspension_roll * X, place)[2]
        pull = -slope * extension * (1.3 if extension > 0 else 0.7) * Z
        force, moment = force + pull, moment + np.cross(place, pull)
    assert -moment[0] == pytest.approx(model.body.tyre_spring * roll, rel=2e-3)
    assert (found.heave, found.heave_rate) == pytest.approx((-0.03, force[2] + 8.5**2 * 0.005), abs=0.02)


@pytest.mark.parametrize("wheel", ["fl", "fr", "rl", "rr"])
def test_springs_that_push_the_body_up_load_every_wheel(wheel):
    model = car(**LINEAR | {"load_sensitivity": 1.0}, roll_centre_f=0.0, roll_centre_r=0.0)
    sunk = change(model, REST._replace(heave=-0.01, **{f"slip_{wheel}": 0.02}), 0.0)[1]
    assert sunk == pytest.approx((1 + 8.5**2 * 0.01 / G) * wheel_force(model, wheel), rel=1e-4)


def test_the_damping_that_keeps_the_integrator_stable_acts_across_the_tyres():
    model, state = car(step=0.05, damper_digression=1.0), REST._replace(roll_rate=0.1)
    body, found = model.body, change(model._replace(tyres=model.tyres._replace(shortest_lag=0.0)), state, 0.0)[0]
    in_series = 0.1 / (1 / body.damper + 1 / body.tyre_damper)
    assert found.suspension_roll == pytest.approx(in_series / body.damper)
    assert found.roll_rate == pytest.approx(-in_series * body.roll_per_roll_moment)


def test_a_tyre_without_relaxation_has_its_force_at_once():
    model = car("rigid", step=0.01, relaxation_length=1e-9, ackermann=0.0)
    assert change(model, REST, 1e-3)[1] == pytest.approx(
        2 * model.front.wheel_load * model.front.stiffness * 1e-3, 1e-3
    )


def test_steering_swings_a_trailing_patch_against_the_turn():
    swing = np.cross(0.5 * Z, -0.03 * X)[1]
    assert with_caster(0.1, 0.5, 0.03, SPEED) == pytest.approx(0.1 - swing / SPEED)


def test_the_steady_state_is_steady():
    model, yaw_rate = car(**LINEAR, roll_steer_r=4e-4), 1e-3
    values = terms()
    angle = yaw_rate * (CAR.wheelbase / SPEED + SPEED / G * (1 / values["K_f"] - 1 / values["K_r"]))
    found, a_y = change(model, steady_state(model, yaw_rate, SPEED), angle)
    assert a_y == pytest.approx(SPEED * yaw_rate)
    assert found == pytest.approx(REST, abs=1e-6)

"""Road cars from hatchback to SUV, drawn from a seed. SI units; x is forward, y left and z up."""

import math
from dataclasses import dataclass

import numpy as np

from benchmarks.multibody.sensors import Instruments, draw_instruments

GRAVITY = 9.81
DEG_PER_KN = math.radians(1) / 1000


@dataclass(frozen=True)
class Axle:
    """Rates and masses are one wheel's, measured at the wheel."""

    half_track: float
    unsprung_mass: float
    roll_centre: float
    swing_arm: float
    """From the wheel to the instant centre about which it travels."""
    spring: float
    anti_roll_bar: float
    """What the bar adds to the wheel rate in pure roll."""
    bump_damping: float
    rebound_damping: float
    damper_knee: float
    """The speed beyond which the damper's slope falls to `damper_slope` of its first."""
    damper_slope: float
    bump_steer: float
    """Toe-out per metre of bump."""
    compliance_steer: float
    """Steer against the lateral force, per newton."""
    cornering_stiffness: float
    """At the tyre's nominal load."""
    drive_share: float


@dataclass(frozen=True)
class Tyre:
    radius: float
    vertical_rate: float
    nominal_load: float
    peak_load: float
    """The load at which the cornering stiffness is highest."""
    grip: float
    grip_loss: float
    """The share of grip lost at twice the nominal load."""
    shape: float
    curvature: float
    relaxation: float
    trail: float
    camber_stiffness: float
    """Per unit load."""


@dataclass(frozen=True)
class Steering:
    """Column, rack and both wheels, referred to the road-wheel angle."""

    nominal_ratio: float
    ratio: float
    stiffness: float
    inertia: float
    damping: float
    friction: float
    caster_trail: float
    ackermann: float


@dataclass(frozen=True)
class Engine:
    mass: float
    ahead_of_axle: float
    height: float
    frequency: float
    """On its mounts, in rad/s."""
    damping_ratio: float


@dataclass(frozen=True)
class Car:
    """Mass, centre of gravity and inertias are the whole car's at rest; the sprung body takes what the parts leave."""

    seed: int
    mass: float
    l_f: float
    l_r: float
    cg_height: float
    yaw_inertia: float
    roll_inertia: float
    product_of_inertia: float
    """The integral of x z dm."""
    front: Axle
    rear: Axle
    tyre: Tyre
    steering: Steering
    engine: Engine
    instruments: Instruments

    @property
    def wheelbase(self) -> float:
        return self.l_f + self.l_r


def draw_car(seed: int) -> Car:
    rng = np.random.default_rng([seed, 1])
    between = rng.uniform
    size, tallness = between(), between()
    wheelbase = 2.45 + 0.55 * size + between(-0.06, 0.06)
    mass = round((1100 + 800 * size) * (1 + 0.22 * tallness) * between(0.93, 1.1))
    half_track = 0.735 + 0.08 * size + between(-0.015, 0.015)
    front_share = 0.6 - 0.08 * size + between(-0.035, 0.035)
    l_f, l_r = round(wheelbase * (1 - front_share), 3), round(wheelbase * front_share, 3)
    yaw_inertia = mass * l_f * l_r * between(0.8, 1.2)

    load = mass * GRAVITY / 4
    tyre = Tyre(
        radius=0.29 + 0.04 * size + 0.04 * tallness,
        vertical_rate=(190e3 + 80e3 * size) * between(0.9, 1.2),
        nominal_load=load,
        peak_load=load * between(1.5, 2.6),
        grip=between(0.9, 1.15),
        grip_loss=between(0.06, 0.16),
        shape=between(1.25, 1.55),
        curvature=between(-1.0, 0.2),
        relaxation=between(0.35, 0.7),
        trail=between(0.02, 0.042),
        camber_stiffness=between(0.4, 1.1),
    )
    cornering = load * between(14.5, 22) * (1 - 0.1 * tallness)
    ride = 2 * math.pi * between(1.15, 1.6)
    front_drive = float(rng.choice([1.0, 1.0, 0.4, 0.0]))

    def axle(share: float, frequency: float, bar: float, **rest: float) -> Axle:
        unsprung = mass * between(0.022, 0.031)
        sprung = mass * share / 2 - unsprung
        damping, asymmetry = 2 * between(0.28, 0.5) * sprung * frequency, between(0.15, 0.45)
        return Axle(
            half_track=half_track + between(-0.01, 0.01),
            unsprung_mass=unsprung,
            swing_arm=between(1.8, 4.5),
            spring=sprung * frequency**2,
            anti_roll_bar=bar * sprung * frequency**2,
            bump_damping=damping * (1 - asymmetry),
            rebound_damping=damping * (1 + asymmetry),
            damper_knee=between(0.1, 0.3),
            damper_slope=between(0.35, 0.65),
            **rest,
        )

    front = axle(
        front_share,
        ride,
        bar=between(0.5, 1.4),
        roll_centre=between(0.03, 0.11) + 0.04 * tallness,
        bump_steer=between(0.01, 0.16),
        compliance_steer=between(0.01, 0.12) * DEG_PER_KN,
        cornering_stiffness=cornering,
        drive_share=front_drive,
    )
    rear = axle(
        1 - front_share,
        ride * between(1.05, 1.25),
        bar=between(0.1, 0.7),
        roll_centre=between(0.07, 0.17) + 0.04 * tallness,
        bump_steer=between(-0.08, 0.02),
        compliance_steer=between(-0.04, 0.05) * DEG_PER_KN,
        cornering_stiffness=cornering * between(0.98, 1.15),
        drive_share=1 - front_drive,
    )

    nominal_ratio = round(between(13, 18), 1)
    scale = mass * front_share / 900  # Steering gear is sized by the front axle's load.
    stiffness, inertia = scale * between(22e3, 60e3), scale * between(2.5, 6)
    steering = Steering(
        nominal_ratio=nominal_ratio,
        ratio=nominal_ratio * (1 + rng.normal(0, 0.015)),
        stiffness=stiffness,
        inertia=inertia,
        damping=2 * between(0.15, 0.4) * math.sqrt(stiffness * inertia),
        friction=scale * between(4, 16),
        caster_trail=between(0.012, 0.035),
        ackermann=between(0.3, 0.85),
    )
    engine = Engine(
        mass=mass * between(0.1, 0.15),
        ahead_of_axle=0.15 - 0.3 * size + between(-0.1, 0.1),
        height=tyre.radius + between(0.12, 0.22),
        frequency=2 * math.pi * between(8, 14),
        damping_ratio=between(0.06, 0.15),
    )
    return Car(
        seed=seed,
        mass=mass,
        l_f=l_f,
        l_r=l_r,
        cg_height=0.5 + 0.19 * tallness + between(-0.02, 0.03),
        yaw_inertia=yaw_inertia,
        roll_inertia=mass * (2 * half_track * (between(0.335, 0.385) + 0.03 * tallness)) ** 2,
        product_of_inertia=yaw_inertia * between(-0.04, 0.02),
        front=front,
        rear=rear,
        tyre=tyre,
        steering=steering,
        engine=engine,
        instruments=draw_instruments(rng, l_f),
    )

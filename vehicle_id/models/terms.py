"""Every quantity that a vehicle sheet can fix or give a prior."""

import math
from dataclasses import dataclass

from vehicle_id.models.priors import Fixed, LogNormal, Normal, Prior

PARAMETERS = ("J_z", "K_f", "K_r")

USUAL_NOISE = {
    **{"yaw_rate": 0.002 * 2**0.5, "lateral_acceleration": 0.07 * 2**0.5},
    **{"side_slip": 0.002 * 2**0.5, "roll_rate": 0.004 * 2**0.5},
}
"""Each sensor's sd where the sheet gives none. Half of the variance is white, half a first-order autoregression."""
NOISE_PERIOD = 0.01
NOISE_CORRELATION = 0.9
"""Of that autoregression, from one `NOISE_PERIOD` to the next."""

_ROAD_CAR_WHEELBASES = (2.3, 3.2)


def size_factor(wheelbase: float) -> float:
    """A car's lengths over a road car's. A scale car shrinks as a whole; a truck grows mostly in length."""
    shortest, longest = _ROAD_CAR_WHEELBASES
    return min(wheelbase / shortest, 1.0) * math.sqrt(max(wheelbase / longest, 1.0))


@dataclass(frozen=True)
class Term:
    unit: str
    meaning: str
    plausible: tuple[float, float]
    """A value outside this range is taken for a wrong unit."""
    default: Prior | None = None
    """For a road car. None where it follows from the sheet's own figures."""
    group: str = "other"
    """Its line in the error budget."""
    size_power: float = 0.0
    """The default grows with `size_factor` to this power."""

    @property
    def positive(self) -> bool:
        return self.plausible[0] > 0


def _sensor_terms(channel: str, unit: str, bias_sd: float, gain_sd: float) -> dict[str, Term]:
    sensor = f"the {channel.replace('_', ' ')} signal"
    return {
        f"{channel}_bias": Term(
            unit, f"offset of {sensor}", (-20 * bias_sd, 20 * bias_sd), Normal(0, bias_sd), "gains"
        ),
        f"{channel}_gain": Term("1", f"measured over true value of {sensor}", (0.5, 2), Normal(1, gain_sd), "gains"),
        f"{channel}_delay": Term(
            "s", f"delay of {sensor} after the steering's", (-0.5, 0.5), Normal(0.01, 0.03), "delay"
        ),
        f"{channel}_lag": Term("s", f"time constant of {sensor}'s filter", (0, 0.5), LogNormal(0.008, 0.008), "delay"),
    }


def _place_terms(sensor: str, name: str) -> dict[str, Term]:
    return {
        f"{sensor}_position": Term(
            "m", f"{name} ahead of the centre of gravity", (-10, 10), Normal(0, 0.5), "sensor_place", 1
        ),
        f"{sensor}_left": Term("m", f"{name} left of the car's middle", (-2, 2), Normal(0, 0.15), "sensor_place", 1),
        f"{sensor}_height": Term("m", f"{name} above the ground", (0, 5), Normal(0.55, 0.2), "sensor_place", 1),
    }


ROLL_TERMS: dict[str, Term] = {
    "J_x": Term("kg m²", "roll inertia", (1e-5, 1e7), None, "roll"),
    "J_xz": Term("kg m²", "product of inertia, positive where the front is the higher end", (-1e6, 1e6), None, "roll"),
    "roll_frequency": Term("rad/s", "natural frequency of body roll", (1, 200), LogNormal(11.5, 3.5), "roll", -0.5),
    "roll_damping": Term("1", "damping ratio of body roll", (0.02, 3), LogNormal(0.29, 0.12), "roll"),
    "damper_knee": Term(
        "rad/s", "roll rate at which the dampers start to soften", (0.005, 10), LogNormal(0.25, 0.1), "roll", -0.5
    ),
    "damper_digression": Term(
        "1", "the dampers' slope in slow roll over that in fast roll", (0.1, 20), LogNormal(1.55, 0.75), "roll"
    ),
    "damper_asymmetry": Term(
        "1", "a damper's force in rebound less that in bump, over their sum", (-1, 1), Normal(0.2, 0.15), "roll"
    ),
    "ride_frequency": Term("rad/s", "natural frequency of the body's bounce", (1, 100), Fixed(8.5), "roll", -0.5),
    "tyre_roll_stiffness": Term(
        "N m/(rad kg)", "roll stiffness of the tyres alone, over the mass", (1, 1e5), LogNormal(330, 90), "roll", 1
    ),
    "camber_thrust": Term(
        "1", "a tyre's camber stiffness over its cornering stiffness", (-0.1, 0.5), Normal(0.02, 0.02), "roll"
    ),
    "roll_centre_f": Term("m", "height of the front roll centre", (-0.5, 1.5), Normal(0.07, 0.04), "roll", 1),
    "roll_centre_r": Term("m", "height of the rear roll centre", (-0.5, 1.5), Normal(0.12, 0.04), "roll", 1),
    "roll_steer_f": Term(
        "rad s²/m", "front steer that follows body roll", (-0.02, 0.02), Normal(-5.5e-4, 3e-4), "roll"
    ),
    "roll_steer_r": Term("rad s²/m", "rear steer that follows body roll", (-0.02, 0.02), Normal(0, 2.5e-4), "roll"),
}
"""Those that only a rolling car has."""

TERMS: dict[str, Term] = {
    "J_z": Term("kg m²", "yaw inertia", (1e-3, 1e7), None, "prior"),
    "K_f": Term("1/rad", "front cornering stiffness over static axle load", (0.5, 200), LogNormal(11, 5.5), "prior"),
    "K_r": Term("1/rad", "rear cornering stiffness over static axle load", (0.5, 200), LogNormal(17, 8.5), "prior"),
    "mass": Term("kg", "mass as tested", (0.5, 1e5), None, "mass"),
    "l_f": Term("m", "centre of gravity to front axle; the wheelbase stays as given", (0.02, 10), None, "l_f"),
    "cg_height": Term("m", "centre of gravity above the ground", (0.005, 4), LogNormal(0.58, 0.12), "roll", 1),
    "half_track": Term("m", "half of the track width", (0.02, 2), Fixed(0.79), "roll", 1),
    **ROLL_TERMS,
    "front_roll_share": Term("1", "the front axle's share of the load transfer", (0, 1), Normal(0.58, 0.12), "roll"),
    "rigid_transfer": Term(
        "1", "share of the lateral load transfer that a rigid car shows", (0, 2), Normal(0, 0.4), "roll"
    ),
    "saturation_f": Term(
        "1", "s in the front force, load · s · atan(K α / s)", (0.02, 1e6), LogNormal(0.8, 0.32), "tyres"
    ),
    "saturation_r": Term("1", "s in the rear force", (0.02, 1e6), LogNormal(0.8, 0.32), "tyres"),
    "saturation_correlation": Term("1", "correlation of the two saturations' priors", (-0.999, 0.999), Fixed(0.7)),
    "tyre_curvature": Term(
        "1", "share of the tyre force lost at 1 g, in proportion to it", (-0.5, 0.5), Normal(0, 0.05), "tyres"
    ),
    "load_sensitivity": Term(
        "1", "a in a tyre's stiffness, K (1 + a n − b n²), at a share n more load", (-1, 2), Normal(0.5, 0.2), "tyres"
    ),
    "load_curvature": Term("1", "b in that stiffness", (-1, 1), Normal(0.35, 0.15), "tyres"),
    "load_transfer": Term(
        "s²/m",
        "share of axle force moved to the rear per forward acceleration",
        (-0.1, 0.1),
        Normal(0.01, 0.015),
        "tyres",
    ),
    "pneumatic_trail": Term(
        "m", "distance of the tyre force behind the wheel's centre", (0, 0.2), Normal(0.03, 0.006), "trail", 1
    ),
    "relaxation_length": Term(
        "m", "distance over which a front tyre builds its force", (1e-4, 5), LogNormal(0.4, 0.2), "tyres", 1
    ),
    "relaxation_ratio": Term(
        "1", "rear over front relaxation length, times (C_f / C_r)ⁿ", (0.05, 20), LogNormal(0.95, 0.22), "tyres"
    ),
    "relaxation_exponent": Term(
        "1", "n in that ratio; 0 where the sheet gives the ratio", (-1, 2), Fixed(1.0), "tyres"
    ),
    "relaxation_sensitivity": Term(
        "1",
        "share of a tyre's change in stiffness with load that its relaxation follows",
        (-1, 2),
        Normal(0.6, 0.5),
        "tyres",
    ),
    "steering_ratio": Term("1", "steering-wheel angle over road-wheel angle", (0.5, 60), None, "steering"),
    "steering_offset": Term("rad", "road-wheel angle at a reading of zero", (-0.2, 0.2), Normal(0, 0.003), "steering"),
    "steering_progression": Term(
        "1/rad²", "p in the road-wheel angle δ (1 + p δ²)", (-5, 5), Normal(0.1, 0.4), "steering"
    ),
    "steering_friction": Term(
        "rad", "road-wheel angle that friction holds back", (-0.05, 0.05), Normal(1e-4, 3e-4), "steering"
    ),
    "ackermann": Term(
        "1", "1 for full Ackermann steering, 0 for parallel wheels", (-2, 3), Normal(0.4, 0.5), "steering"
    ),
    "caster_trail": Term(
        "m",
        "distance of the front contact patches behind the steering axis",
        (-0.1, 0.2),
        Normal(0.012, 0.015),
        "steering",
        1,
    ),
    "column_frequency": Term(
        "rad/s", "natural frequency of the steering column", (3, 1e6), LogNormal(140, 95), "steering"
    ),
    "column_damping": Term("1", "damping ratio of the steering column", (0.02, 10), LogNormal(0.55, 0.28), "steering"),
    "speed_scale": Term("1", "true over measured speed", (0.5, 2), Normal(1, 0.005), "gains"),
    **_sensor_terms("yaw_rate", "rad/s", 0.01, 0.005),
    **_sensor_terms("lateral_acceleration", "m/s²", 0.3, 0.01),
    **_sensor_terms("side_slip", "rad", 0.01, 0.02),
    **_sensor_terms("roll_rate", "rad/s", 0.01, 0.01),
    **_place_terms("accelerometer", "accelerometer"),
    **_place_terms("side_slip", "side-slip sensor"),
    "imu_pitch": Term("rad", "nose-up tilt of the gyros", (-0.5, 0.5), Normal(0, 0.015), "sensor_place"),
    "roll_gain": Term(
        "1", "measured over true lateral acceleration, from body roll", (0.5, 2), Normal(1.04, 0.04), "gains"
    ),
    "roll_transient": Term("1", "not used: the accelerometer's height and the roll terms give it", (-1, 1), Fixed(0.0)),
    "omega_s": Term("rad/s", "natural frequency of the steering actuator", (0.5, 500), Normal(17, 4, low=1.7)),
    "d_s": Term("1", "damping ratio of the steering actuator", (0.02, 10), Normal(0.75, 0.05, low=0.075)),
    "steering_delay": Term("s", "dead time of the steering actuator", (0.0, 1.0), Fixed(0.0)),
    "v": Term("m/s", "speed for a maneuver that names none", (0.5, 120), Fixed(13.89)),
}

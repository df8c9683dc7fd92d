"""Every quantity that a vehicle sheet can fix or give a prior."""

from dataclasses import dataclass

from vehicle_id.models.priors import Fixed, LogNormal, Normal, Prior

PARAMETERS = ("J_z", "K_f", "K_r")

USUAL_NOISE = {"yaw_rate": 0.002 * 2**0.5, "lateral_acceleration": 0.07 * 2**0.5, "side_slip": 0.002 * 2**0.5}
"""Each sensor's sd where the sheet gives none. Half of the variance is white, half a first-order autoregression."""
NOISE_PERIOD = 0.01
NOISE_CORRELATION = 0.9
"""Of that autoregression, from one `NOISE_PERIOD` to the next."""


@dataclass(frozen=True)
class Term:
    unit: str
    meaning: str
    plausible: tuple[float, float]
    """A value outside this range is taken for a wrong unit."""
    default: Prior | None = None
    """None where the default follows from the sheet's own figures."""
    extended: Prior | None = None
    """The prior in the extended model, where it differs."""

    @property
    def positive(self) -> bool:
        return self.plausible[0] > 0


def _sensor_terms(channel: str, unit: str, bias_sd: float) -> dict[str, Term]:
    sensor = f"the {channel.replace('_', ' ')} signal"
    return {
        f"{channel}_bias": Term(
            unit,
            f"offset of {sensor}",
            (-20 * bias_sd, 20 * bias_sd),
            Normal(0, bias_sd),
            Normal(0, 2 * bias_sd),
        ),
        f"{channel}_delay": Term(
            "s", f"delay of {sensor} after the steering's", (-0.5, 0.5), Normal(0.01, 0.03), Normal(0.01, 0.06)
        ),
        f"{channel}_lag": Term(
            "s", f"time constant of {sensor}'s filter", (0, 0.5), LogNormal(0.002, 0.001), LogNormal(0.025, 0.025)
        ),
    }


def _absent(unit: str, meaning: str, reach: float, extended: Prior) -> Term:
    """An effect that only the extended model has."""
    return Term(unit, meaning, (-reach, reach), Fixed(0.0), extended)


TERMS: dict[str, Term] = {
    "J_z": Term("kg m²", "yaw inertia", (1e-3, 1e7)),
    "K_f": Term("1/rad", "front cornering stiffness over static axle load", (0.5, 200), LogNormal(11, 5.5)),
    "K_r": Term("1/rad", "rear cornering stiffness over static axle load", (0.5, 200), LogNormal(17, 8.5)),
    "mass": Term("kg", "mass as tested", (0.5, 1e5)),
    "l_f": Term("m", "centre of gravity to front axle; the wheelbase stays as given", (0.02, 10)),
    "saturation_f": Term(
        "1", "s in the front force, load · s · atan(K α / s)", (0.02, 1e6), LogNormal(0.8, 0.32), LogNormal(1.2, 1.0)
    ),
    "saturation_r": Term("1", "s in the rear force", (0.02, 1e6), LogNormal(0.8, 0.32), LogNormal(1.2, 1.0)),
    "saturation_correlation": Term(
        "1", "correlation of the two saturations' priors", (-0.999, 0.999), Fixed(0.99), Fixed(0.6)
    ),
    "relaxation_length": Term(
        "m", "distance over which a tyre builds its force", (1e-4, 5), LogNormal(0.4, 0.2), LogNormal(0.4, 0.5)
    ),
    "steering_ratio": Term("1", "steering-wheel angle over road-wheel angle", (0.5, 60)),
    "steering_offset": Term(
        "rad", "road-wheel angle at a reading of zero", (-0.2, 0.2), Normal(0, 0.003), Normal(0, 0.01)
    ),
    **_sensor_terms("yaw_rate", "rad/s", 0.01),
    **_sensor_terms("lateral_acceleration", "m/s²", 0.3),
    **_sensor_terms("side_slip", "rad", 0.01),
    "roll_gain": Term(
        "1", "measured over true lateral acceleration, from body roll", (0.5, 2), Normal(1.04, 0.04), Normal(1.04, 0.08)
    ),
    "accelerometer_position": Term(
        "m", "accelerometer ahead of the centre of gravity", (-10, 10), Normal(0, 0.05), Normal(0, 0.5)
    ),
    "side_slip_position": Term(
        "m", "side-slip sensor ahead of the centre of gravity", (-10, 10), Normal(0, 0.02), Normal(0, 0.3)
    ),
    "speed_scale": Term("1", "true over measured speed", (0.5, 2), Fixed(1.0), Normal(1, 0.015)),
    "relaxation_ratio": Term("1", "rear over front relaxation length", (0.05, 20), Fixed(1.0), LogNormal(1, 0.4)),
    "tyre_curvature": _absent("1", "share of the tyre force lost at 1 g, in proportion to it", 0.5, Normal(0, 0.1)),
    "load_transfer": _absent(
        "s²/m", "share of axle force moved to the rear per forward acceleration", 0.1, Normal(0.01, 0.015)
    ),
    "steering_progression": _absent("1/rad²", "p in the road-wheel angle δ (1 + p δ²)", 5, Normal(0, 0.3)),
    "roll_frequency": Term("rad/s", "natural frequency of body roll", (1, 50), Fixed(9.0), LogNormal(9, 2.5)),
    "roll_damping": Term("1", "damping ratio of body roll", (0.02, 3), Fixed(0.4), LogNormal(0.4, 0.15)),
    "roll_steer_f": _absent("rad s²/m", "front steer that follows body roll", 0.02, Normal(0, 0.001)),
    "roll_steer_r": _absent("rad s²/m", "rear steer that follows body roll", 0.02, Normal(0, 0.001)),
    "roll_transient": _absent("1", "share of the accelerometer's reading that follows body roll", 1, Normal(0, 0.15)),
    "omega_s": Term("rad/s", "natural frequency of the steering actuator", (0.5, 500), Normal(17, 4, low=1.7)),
    "d_s": Term("1", "damping ratio of the steering actuator", (0.02, 10), Normal(0.75, 0.05, low=0.075)),
    "steering_delay": Term("s", "dead time of the steering actuator", (0.0, 1.0), Fixed(0.0)),
    "v": Term("m/s", "speed for a maneuver that names none", (0.5, 120), Fixed(13.89)),
}

EFFECTS: dict[str, tuple[str, ...]] = {
    "sensor filters": ("yaw_rate_lag", "lateral_acceleration_lag", "side_slip_lag"),
    "large sensor offsets and delays": tuple(
        f"{channel}_{kind}"
        for channel in ("yaw_rate", "lateral_acceleration", "side_slip")
        for kind in ("bias", "delay")
    ),
    "sensor positions": ("accelerometer_position", "side_slip_position"),
    "tyre shape": (
        *("saturation_f", "saturation_r", "saturation_correlation", "tyre_curvature", "load_transfer"),
        *("relaxation_length", "relaxation_ratio"),
    ),
    "steering and speed scale": ("steering_ratio", "steering_offset", "steering_progression", "speed_scale"),
    "body roll": tuple(term for term in TERMS if term.startswith("roll_")),
}
"""The extended model's terms, by the effect that they describe."""

import math
from dataclasses import replace

import pytest
from cantools.database.can import Signal

from vehicle_id.bus.channels import Channel, conversion
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.bus.frames.packing import Field
from vehicle_id.bus.frames.scaling import Scaling
from vehicle_id.bus.interface import open_interface
from vehicle_id.bus.units import parse_unit
from vehicle_id.core.errors import InputError

SPELLINGS = {
    math.pi / 180: ("°", "Â°", "deg", "Grad", "degrees", "°/s", "deg/sec", "Grad/sek", "Unit_DegreOfArcPerSecon"),
    1 / 3.6: ("km/h", "kph", "KMH", "km/hr", "Unit_KiloMeterPerHour"),
    1: ("m/s²", "m/s^2", "m/s/s", "m/s**2", "[rad/s]", "Unit_MeterPerSeconSquar", "sec"),
    9.80665: ("g", "G"),
    0.44704: ("mph", "miles/hour"),
}


@pytest.mark.parametrize(("factor", "spelling"), [(f, text) for f, texts in SPELLINGS.items() for text in texts])
def test_usual_spellings(factor, spelling):
    assert parse_unit(spelling).factor == pytest.approx(factor)


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        (Channel(sum=("a", "b")), 15),
        (Channel(mean=("a", "b"), sign=-1), -7.5),
        (Channel(signal="a", sign_bit="b"), -10),
        (Channel(signal="a", offset=-18), 5),
        (Channel(signal="a", unit="m/s"), 36),
    ],
)
def test_forms_of_a_channel(channel, expected):
    settled = conversion("speed", channel, {"a": "km/h", "b": "m/s"}.get, None)
    assert settled.to_si({"a": 36.0, "b": 5.0}) == pytest.approx(expected)


@pytest.mark.parametrize("unit", ["", "-", "deg", "furlongs"])
def test_a_missing_or_wrong_unit_is_asked_for(unit):
    with pytest.raises(InputError, match=r"channels\.speed.*give `unit = "):
        conversion("speed", Channel(signal="a"), lambda _: unit, "driver.toml")


def test_playback_refuses_a_channel_on_a_bus_that_it_does_not_hear(root):
    driver = load_driver(root / "drivers/reference.toml")
    elsewhere = driver.channels.speed.model_copy(update={"bus": "can7"})
    with pytest.raises(InputError, match="only the bus that it steers on"):
        open_interface(replace(driver, channels=driver.channels.model_copy(update={"speed": elsewhere})))


def test_a_wrapped_angle_is_read_and_written_in_playback():
    angle = conversion("road_wheel_angle", Channel(signal="a", wrap=360), lambda _: "deg", None)
    scaling, values = Scaling(angle, {"a": Field(Signal("a", 0, 16), 8, None)}), {}
    assert scaling.read({"a": 315}) == pytest.approx(-math.pi / 4)
    scaling.write(-math.pi / 2, values)
    assert values == pytest.approx({"a": 270})

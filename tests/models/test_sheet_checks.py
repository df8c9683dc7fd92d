import pytest

from vehicle_id.core.errors import InputError
from vehicle_id.models.vehicle import vehicle_from_table


def sheet(mass, l_f, l_r, **more):
    return vehicle_from_table({"mass": mass, "l_f": l_f, "l_r": l_r, **more}, "vehicle.toml")


@pytest.mark.parametrize(
    ("figures", "words"),
    [
        ((1.8, 1.2, 1.6), "`mass` looks like tonnes.*`mass = 1800`"),
        ((18, 3.5, 2.4), "tonnes"),
        ((3400, 0.16, 0.17), "grams"),
        ((1800, 1200, 1600), "millimetres.*`l_f = 1.2` and `l_r = 1.6`"),
        ((1800, 120, 160), "centimetres"),
        ((1800, 4, 5), "feet"),
        ((3500, 46, 61), "pounds and inches"),
    ],
)
def test_another_unit_is_named(figures, words):
    with pytest.raises(InputError, match=words):
        sheet(*figures)


@pytest.mark.parametrize(
    "figures", [(0.8, 0.09, 0.09), (3.4, 0.16, 0.17), (160, 0.6, 0.45), (800, 2, 1.6), (18000, 3.5, 2.4)]
)
def test_every_size_of_vehicle_is_accepted(figures):
    assert sheet(*figures).mass == figures[0]


def test_an_inertia_in_tonnes_is_refused():
    with pytest.raises(InputError, match="not in t m²"):
        sheet(1800, 1.2, 1.6, prior={"J_z": {"mean": 3.2, "sd": 0.5}})

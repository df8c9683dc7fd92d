import pytest
from cantools.database.can import Signal
from cantools.database.conversion import BaseConversion
from hypothesis import given
from hypothesis import strategies as st

from vehicle_id.bus.channels import Channel, conversion
from vehicle_id.bus.frames.packing import Field
from vehicle_id.bus.frames.scaling import Scaling

FIELDS = {
    name: Field(Signal(name, 0, 16, is_signed=True, conversion=BaseConversion.factory(scale)), 2)
    for name, scale in (("A", 1.5), ("B", 0.1))
}
CHANNELS = [
    {"signal": "A", "sign": -1, "offset": 3},
    {"signal": "A", "sign_bit": "S", "sign": -1, "offset": -2},
    {"mean": ["A", "B"], "offset": 1},
    {"sum": ["A", "B"], "sign_bit": "S"},
]


@pytest.mark.parametrize("keys", CHANNELS)
@given(value=st.floats(-5, 5))
def test_what_is_written_reads_back_as_it_would_from_a_log(keys, value):
    as_in_logs = conversion("steering_wheel_angle", Channel(**keys), lambda _: "deg", None)
    scaling, values = Scaling(as_in_logs, FIELDS), {}
    scaling.write(value, values)
    if "sum" in keys:
        values = values | {name: field.nearest(values[name]) for name, field in FIELDS.items()}
    assert as_in_logs.to_si(values) == pytest.approx(value, abs=0.001 if "sum" in keys else 1e-12)
    assert scaling.read(values) == pytest.approx(as_in_logs.to_si(values), abs=1e-12)

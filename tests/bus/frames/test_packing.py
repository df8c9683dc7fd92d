import json
from functools import cache

import cantools
import pytest
from can import Message
from cantools.database.can import Signal
from cantools.database.conversion import BaseConversion
from hypothesis import given
from hypothesis import strategies as st

from tests.drivers.kits import KIT_DBC, PRODUCTION, interface_of, production_files, write_kit
from vehicle_id.bus.database import load_database
from vehicle_id.bus.driver_tables import Periodic
from vehicle_id.bus.frames.layouts import received_pages
from vehicle_id.bus.frames.monitor import MessageMonitor
from vehicle_id.bus.frames.packing import Field, Layout

CHECKSUMS = {
    "sum8_id_len": {"kind": "sum", "with_id": True, "with_length": True},
    "sum8_id": {"kind": "sum", "with_id": True},
    "crc8_j1850": {"kind": "crc8", "polynomial": 0x1D, "start": 0xFF, "final_xor": 0xFF},
    "e2e_p02": {"kind": "e2e_p02"},
}


@pytest.fixture(scope="module")
def vectors(shared):
    return json.loads((shared / "can" / "interfaces" / "frames.json").read_text())["messages"]


def split(case, frame):
    counter = next((name for name in frame["signals"] if name.lower().endswith("counter")), None)
    values = {f"{case['message']}.{name}": value for name, value in frame["signals"].items() if name != counter}
    return values, counter, frame["signals"].get(counter, 0)


def test_every_reference_frame_is_reproduced_and_read_back(vectors, shared, tmp_path):
    load, checked = cache(load_database), 0
    for case in vectors:
        values, counter, _ = split(case, case["frames"][0])
        checksum = CHECKSUMS.get(case["checksum"])
        checksum = checksum and {**checksum, "signal": case["checksum_signal"]}
        if "data_id_list" in case:
            checksum["data_ids"] = list(bytes.fromhex(case["data_id_list"]))
        entry = Periodic(message=case["message"], period=0.01, counter=counter, checksum=checksum)
        database = load(shared / "can" / "interfaces" / case["dbc"])
        (layout,) = received_pages(entry, dict.fromkeys(values), database, tmp_path / "driver.toml")
        for frame in case["frames"]:
            values, _, count = split(case, frame)
            packed = layout.frame(values, count)
            assert (packed.arbitration_id, packed.data.hex()) == (case["frame_id"], frame["hex"])
            watch = MessageMonitor([layout])
            assert watch.accept(Message(0, case["frame_id"], False, data=bytes.fromhex(frame["hex"]))) is layout
            assert watch.values == pytest.approx(values, abs=1e-6)
            checked += 1
    assert checked == 50


@pytest.mark.parametrize("name", PRODUCTION)
def test_the_shipped_drivers_pack_and_accept_the_reference_frames(name, vectors, shared):
    interface = interface_of(*production_files(name, shared))
    sent = {message.layout.name: message.layout for message in interface.sent}
    received = {layout.name: layout for layout in interface.received}
    cases = [case for case in vectors if case["dbc"] == PRODUCTION[name]]
    assert cases[0]["message"] == interface.sent[0].layout.name
    for case in cases:
        for frame in case["frames"]:
            values, _, count = split(case, frame)
            if layout := sent.get(case["message"]):
                packed = layout.frame(dict.fromkeys(layout.fields, 0) | values, count)
                assert (packed.data.hex(), packed.is_fd) == (frame["hex"], case["length"] > 8)
            else:
                assert received[case["message"]].checksum_holds(bytes.fromhex(frame["hex"]), count)


@given(st.data())
def test_any_signal_is_packed_as_cantools_packs_it(data):
    size = data.draw(st.sampled_from([1, 5, 8, 24, 64]))
    length = data.draw(st.integers(1, min(8 * size, 40)))
    first = data.draw(st.integers(0, 8 * size - length))
    big, signed = data.draw(st.booleans()), data.draw(st.booleans())
    scale, offset = data.draw(st.sampled_from([(1, 0), (0.05, -100), (-0.01, 1310)]))
    order, conversion = "big_endian" if big else "little_endian", BaseConversion.factory(scale, offset)
    signal = Signal("S", first ^ 7 if big else first, length, order, signed, conversion=conversion)
    value = (data.draw(st.integers(0, 2**length - 1)) - signed * 2 ** (length - 1)) * scale + offset
    layout = Layout("M", (1, False), size, size > 8, 0.01, 0.1, {"S": Field(signal, size)})

    packed, values = bytes(layout.frame({"S": value}, 0).data), {}
    layout.read(packed, values)

    assert packed == cantools.database.Message(1, "M", size, [signal]).encode({"S": value}, strict=False)
    assert values == {"S": pytest.approx(value)}


def test_a_value_past_the_bits_saturates_and_never_wraps():
    field = Field(Signal("S", 0, 8, is_signed=True), 1)
    assert (field.nearest(1000), field.nearest(-1000)) == (127, -128)
    assert [field.holds(value) for value in (-129, -128, 127, 128)] == [False, True, True, False]


def test_a_multiplexed_extended_command_decodes_with_cantools(tmp_path):
    interface, values = interface_of(write_kit(tmp_path)), {"COMMAND.REQUEST": 2}
    interface.command.write(0.1, values)
    frame = interface.sent[0].layout.frame(values, 259)
    decoded = cantools.database.load_string(KIT_DBC).decode_message("COMMAND", frame.data)
    assert (frame.arbitration_id, frame.is_extended_id) == (0x13001, True)
    assert decoded | {"CRC": 0} == {"CRC": 0, "COUNT": 3, "PAGE": 1, "REQUEST": 2, "ANGLE": pytest.approx(-0.1)}

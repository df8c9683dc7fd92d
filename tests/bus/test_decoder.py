import math

import numpy as np
import pytest
from cantools.database import DecodeError

from vehicle_id.bus.database import load_database
from vehicle_id.bus.decoder import SignalDecoder


@pytest.mark.parametrize(
    "name",
    [
        *("abs.dbc", "floating_point.dbc", "signed.dbc", "motohawk.dbc", "multiplex_choices.dbc"),
        *("issue_184_extended_mux_cascaded.dbc", "issue_184_extended_mux_multiple_values.dbc"),
        *("jopp-6.0.sym", "the_homer.kcd", "system-4.2.arxml"),
    ],
)
def test_values_agree_with_cantools(shared, name):
    random, compared = np.random.default_rng(0), 0
    for message in load_database(shared / "can/public/cantools" / name).can.messages:
        # Mostly small numbers, so that multiplexers often name a page.
        data = random.choice([0, 0, 0, 1, 1, 2, 32, 96, 135, 254], (150, message.length)).astype(np.uint8)
        decoders = [] if message.is_container else [SignalDecoder(message, signal) for signal in message.signals]
        found = {d.signal.name: dict(zip(*d.decode(data, np.full(150, message.length)), strict=True)) for d in decoders}
        for row in range(len(data) if decoders else 0):
            try:
                expected = message.decode(data[row].tobytes(), decode_choices=False)
            except DecodeError:
                continue
            assert {signal for signal, values in found.items() if row in values} == set(expected)
            numbers = {signal: found[signal][row] for signal in expected if not math.isnan(found[signal][row])}
            assert numbers == pytest.approx({signal: expected[signal] for signal in numbers})
            compared += len(numbers)
    assert compared > 10


def decoded(tmp_path, layout, payload, extra="", signed=None):
    text = f'VERSION ""\nNS_ :\nBS_:\nBU_: E\nBO_ 2565868030 M: 8 E\n SG_ S : {layout} (1,0) [0|0] "deg" E\n{extra}\n'
    (tmp_path / "a.dbc").write_text(text)
    decoder = SignalDecoder(*load_database(tmp_path / "a.dbc").signal("M.S"), signed)
    return decoder.decode(np.array([list(payload.ljust(8, b"\0"))], np.uint8), np.array([len(payload)]))[1].tolist()


def test_signedness_can_be_overridden(tmp_path):
    assert decoded(tmp_path, "0|8@1+", b"\xff") == [255]
    assert decoded(tmp_path, "0|8@1+", b"\xff", signed=True) == [-1]
    assert decoded(tmp_path, "0|8@1-", b"\xff", signed=False) == [255]


def test_a_short_frame_holds_only_whole_signals(tmp_path):
    assert decoded(tmp_path, "7|16@0+", b"\1\2") == [258]
    assert decoded(tmp_path, "7|16@0+", b"\1") == []


@pytest.mark.parametrize(
    ("label", "missing"),
    [
        *((label, True) for label in ("SNA", "Init", "Fehler", "not available", "SignalInvalid", "STEER_ANGLE_SNA")),
        *((label, False) for label in ("Centre", "no error", "Standstill", "max")),
    ],
)
def test_labels_that_mean_no_value(tmp_path, label, missing):
    assert math.isnan(*decoded(tmp_path, "0|16@1+", b"\7\0", f'VAL_ 2565868030 S 7 "{label}" ;')) == missing


def test_j1939_reserves_the_highest_values(tmp_path):
    j1939 = 'BA_DEF_ BO_ "VFrameFormat" ENUM "a","b","c","J1939PG";\nBA_ "VFrameFormat" BO_ 2565868030 3;'
    assert decoded(tmp_path, "0|16@1+", b"\xff\xfa", j1939) == [0xFAFF]
    assert math.isnan(*decoded(tmp_path, "0|16@1+", b"\x00\xfe", j1939))

import re
import struct

import canmatrix
import canmatrix.formats
import cantools
import pytest

from vehicle_id import decode_log
from vehicle_id.bus.database import load_database
from vehicle_id.core.errors import InputError

SYM = """FormatVersion=5.0 // Do not edit this line!
Title="Chassis"
{ENUMS}
enum Marks(0="Straight (or so)", // A comment.
  7FFFh="SNA")

{SEND}
["Steering Data"]
ID=C1h // A comment.
DLC=8
CycleTime=10 -p
Mux=First 0,8 0Ah
Var=Angle signed 8,16 -m -h /u:"°" /f:.5 /e:Marks /ln:"Steering angle" /p:1

["Steering Data"]
DLC=8
Mux=Second 0,8 FEh -t
Var="Wheel Speed" unsigned 8,16 /u:km/h /f:0.1 /o:-10 /d:Idle
"""
KCD = """<NetworkDefinition xmlns="http://kayak.2codeornot2code.org/1.0">{}</NetworkDefinition>"""
KCD_BUS = """<Bus name="{}"><Message id="0x100" name="{}" length="1">
<Signal name="S" offset="0" length="8"><Value slope="{}"/></Signal></Message></Bus>"""


def decoded(folder, name, text, signal, *frames):
    (folder / name).write_text(text, "utf-8")
    (folder / "a.log").write_text("".join(f"({place}.0) {frame}\n" for place, frame in enumerate(frames)))
    decode_log(folder / "a.log", folder / name, [signal], folder / "a.csv")
    values = [line.rpartition(",")[2] for line in (folder / "a.csv").read_text().splitlines()[1:]]
    return [float(value) if value else None for value in values]


def dbc(*layouts):
    return 'VERSION ""\n' + "".join(f'BO_ 256 M: 8 E\n SG_ S : {layout} [0|0] "deg" E\n' for layout in layouts)


@pytest.mark.parametrize(
    ("layout", "form"), [("7|32@2-", ">f"), ("7|64@3-", ">d"), ("0|32@5+", "<f"), ("0|64@6-", "<d")]
)
def test_floats_that_are_marked_in_the_byte_order(tmp_path, layout, form):
    frame = f"can0 100#{struct.pack(form, -12.5).hex()}"
    assert decoded(tmp_path, "a.dbc", dbc(f"{layout} (2,0)"), "M.S", frame) == [-25]


@pytest.mark.parametrize("layout", ["7|16@2-", "0|32@4+"])
def test_another_mark_is_refused_by_name(tmp_path, layout):
    with pytest.raises(InputError, match=layout[-3:-1]):
        decoded(tmp_path, "a.dbc", dbc(f"{layout} (1,0)"), "M.S", "can0 100#01020304")


def test_a_message_that_is_defined_twice(tmp_path):
    assert decoded(tmp_path, "a.dbc", dbc(*["0|8@1+ (2,0)"] * 2), "M.S", "can0 100#05") == [10]
    text = dbc("0|8@1+ (2,0)", "0|8@1+ (3,0)")
    with pytest.raises(InputError, match="`M@1` or `M@2`"):
        decoded(tmp_path, "a.dbc", text, "M.S", "can0 100#05")
    assert [decoded(tmp_path, "a.dbc", text, f"M@{place}.S", "can0 100#05") for place in (1, 2)] == [[10], [15]]


def test_the_logs_bus_chooses_among_a_networks_definitions(tmp_path):
    text = KCD.format(KCD_BUS.format("Chassis", "M", 2) + KCD_BUS.format("Body", "M", 3))
    assert [decoded(tmp_path, "a.kcd", text, "M.S", f"{bus} 100#05") for bus in ("Chassis", "body")] == [[10], [15]]
    with pytest.raises(InputError, match="on bus Chassis, ID 100 on bus Body"):
        decoded(tmp_path, "a.kcd", text, "M.S", "can0 100#05")
    text = KCD.format(KCD_BUS.format("Chassis", "M", 2) + KCD_BUS.format("Body", "Door", 3))
    assert decoded(tmp_path, "a.kcd", text, "M.S", "Body 100#01", "Chassis 100#05") == [10]


def test_sym_version_5_with_hex_pages(tmp_path):
    frames = "can0 0C1#0AFFFE", "can0 0C1#0A7FFF", "can0 0C1#FEE803"
    assert decoded(tmp_path, "a.sym", SYM, "Steering Data.Angle", *frames) == [-1, None]
    assert decoded(tmp_path, "a.sym", SYM, "Steering Data.Wheel Speed", *frames) == [90]


def test_sym_version_6_keeps_its_meaning(shared):
    def meaning(database):
        keys = (
            "name",
            "start",
            "length",
            "byte_order",
            "is_signed",
            "scale",
            "offset",
            "unit",
            "choices",
            "multiplexer_ids",
        )
        return [
            (m.name, m.frame_id, m.is_extended_frame, m.length, [[getattr(s, key) for key in keys] for s in m.signals])
            for m in database.messages
        ]

    path = shared / "can/public/cantools/jopp-6.0.sym"
    assert meaning(load_database(path).can) == meaning(cantools.database.load_file(path, strict=False))


def converted(folder, suffix):
    text = dbc("0|16@1- (0.5,3)").replace("[0|0]", "[-99|99]").replace('" E', '" R').replace("\n", "\nBU_: E R\n", 1)
    (folder / "a.dbc").write_text(text + "\n")
    canmatrix.formats.dumpp(canmatrix.formats.loadp(str(folder / "a.dbc")), str(folder / f"b.{suffix}"))
    return (folder / f"b.{suffix}").read_text("latin-1")


def arxml_with(folder, category, *numerators):
    scales = "".join(
        f"<COMPU-SCALE><COMPU-RATIONAL-COEFFS><COMPU-NUMERATOR>{''.join(f'<V>{term}</V>' for term in terms)}"
        "</COMPU-NUMERATOR><COMPU-DENOMINATOR><V>1</V></COMPU-DENOMINATOR></COMPU-RATIONAL-COEFFS></COMPU-SCALE>"
        for terms in numerators
    )
    method = (
        f"<COMPU-METHOD><SHORT-NAME>S</SHORT-NAME><CATEGORY>{category}</CATEGORY><COMPU-INTERNAL-TO-PHYS>"
        f"<COMPU-SCALES>{scales}</COMPU-SCALES></COMPU-INTERNAL-TO-PHYS></COMPU-METHOD>"
    )
    text, count = re.subn("<COMPU-METHOD>.*?</COMPU-METHOD>", method, converted(folder, "arxml"), flags=re.DOTALL)
    assert count == 1
    return text


@pytest.mark.parametrize("suffix", ["arxml", "sym"])
def test_what_canmatrix_converts_keeps_its_scaling(tmp_path, suffix):
    assert decoded(tmp_path, f"a.{suffix}", converted(tmp_path, suffix), "M.S", "can0 100#F6FF") == [-2]


@pytest.mark.parametrize("category", ["LINEAR", "SCALE_LINEAR", "RAT_FUNC"])
def test_a_linear_arxml_scaling_is_applied_under_any_category(tmp_path, category):
    assert decoded(tmp_path, "a.arxml", arxml_with(tmp_path, category, (3, 0.5)), "M.S", "can0 100#F6FF") == [-2]


@pytest.mark.parametrize(
    "method", [("SCALE_LINEAR", (3, 0.5), (0, 2)), ("RAT_FUNC", (3, 0.5, 1)), ("TAB_INTP",)], ids=lambda one: one[0]
)
def test_a_nonlinear_arxml_scaling_is_refused_and_never_read_as_raw(tmp_path, method):
    with pytest.raises(InputError, match="its scaling is not one factor and offset"):
        decoded(tmp_path, "a.arxml", arxml_with(tmp_path, *method), "M.S", "can0 100#F6FF")

import pytest
from crccheck.checksum import ChecksumXor8
from crccheck.crc import Crc8Autosar, Crc8SaeJ1850

from vehicle_id.bus.frames.checksums import Checksum, checksum_function


def checksum(data, own=range(1), counter=0, frame_id=0, **keys):
    return checksum_function(Checksum(signal="C", **keys), own)(frame_id, data, counter)


@pytest.mark.parametrize(("polynomial", "library"), [(0x1D, Crc8SaeJ1850), (0x2F, Crc8Autosar)])
def test_crc8_leaves_out_its_own_byte(polynomial, library):
    keys = {"kind": "crc8", "polynomial": polynomial, "start": 0xFF, "final_xor": 0xFF}
    assert checksum(b"1234X56789", range(4, 5), **keys) == library.calc(b"123456789")


# The expected values of both profiles are those in the tests of the autosar-e2e package.
@pytest.mark.parametrize(("counter", "expected"), [(0, 0xCC), (1, 0x91)])
def test_e2e_profile_1(counter, expected):
    assert checksum(bytes([0, counter, *[0] * 6]), kind="e2e_p01", data_id=0x123) == expected


@pytest.mark.parametrize(("counter", "expected"), [(0, 0xCA1C), (1, 0x8DCF)])
def test_e2e_profile_5(counter, expected):
    assert checksum(bytes([0, 0, counter, *[0] * 5]), range(2), kind="e2e_p05", data_id=0x1234) == expected


def test_xor():
    assert checksum(b"\xffabc", kind="xor") == ChecksumXor8.calc(b"abc")


def test_a_sum_takes_every_byte_of_an_extended_id():
    assert checksum(b"\0\xff", frame_id=0x01020304, kind="sum", with_id=True, start=5, final_xor=0xFF) == 0xFF - 14

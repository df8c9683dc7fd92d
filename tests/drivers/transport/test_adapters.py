import can
import pytest

from tests.drivers.kits import GENTLE, SHEET, production_files
from vehicle_id.drivers.transport.adapters import Adapter, check_adapter, open_bus


@pytest.mark.parametrize("interface", ["socketcand", "gs_usb"])
def test_can_fd_on_an_interface_without_it_is_refused_before_it_is_opened(
    cli, shared, tmp_path, monkeypatch, interface
):
    monkeypatch.setattr(can, "Bus", lambda *_, **__: pytest.fail("opened"))
    driver, dbc = production_files("vw_meb", shared)
    bus = "--driver", driver, "--dbc", dbc, "--interface", interface, "--channel", "can0"
    for command in (["listen"], ["play", GENTLE, "--vehicle", SHEET, "--arm", "--out", tmp_path]):
        outcome = cli(*command, *bus)
        assert outcome.code == 3 and "CAN FD" in outcome.err


@pytest.mark.parametrize(
    ("interface", "fd", "blind"),
    [("slcan", False, True), ("vector", True, True), ("vector", False, False), ("socketcan", True, False)],
)
def test_an_adapter_without_error_frames_is_named(interface, fd, blind):
    assert any("no error frames" in notice.message for notice in check_adapter(Adapter(interface, "0"), fd)) == blind


def test_no_option_hides_two_programs_on_socketcan_from_each_other(monkeypatch):
    monkeypatch.setattr(can, "Bus", lambda *_, **options: options)
    options = open_bus(Adapter("socketcan", "can0", {"local_loopback": False, "receive_own_messages": True}), fd=False)
    assert options == {"local_loopback": True, "receive_own_messages": False}

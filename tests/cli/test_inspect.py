import pytest

from vehicle_id.bus.database import load_database
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.logs.survey.names import candidates
from vehicle_id.workflows.inspect import inspect_log


def test_draft_of_a_real_log_is_its_known_driver(cli, shared, tmp_path):
    folder = shared / "drives" / "rav4"
    outcome = cli("inspect", folder / "drive.log.gz", "--dbc", folder / "bus.dbc", "--draft", tmp_path / "new.toml")
    drafted, known = load_driver(tmp_path / "new.toml"), load_driver(folder / "driver.toml")
    assert known.channels.given().items() <= drafted.channels.given().items()
    assert (drafted.bus, drafted.dbc.resolve()) == (known.bus, known.dbc.resolve())
    assert "can1" in outcome.out
    assert cli("inspect", folder / "drive.log.gz", "--draft", tmp_path / "new.toml").code == 2


def test_draft_tells_a_measured_angle_from_its_command(root):
    signals = load_database(root / "drivers/reference.dbc").signals()
    found = candidates({name: signal.unit or "" for name, (_, signal) in signals.items()})
    assert [one.channel.signal for one in found["steering_wheel_angle"]] == ["STEERING_STATUS.ANGLE"]


def test_rates_and_gaps(cli, tmp_path):
    times = [place / 50 for place in range(200) if not 100 < place < 150]
    (tmp_path / "a.log").write_text("".join(f"({100 + time:.6f}) can0 123#00\n" for time in times))
    (entry,) = inspect_log(tmp_path / "a.log").entries
    assert (entry.bus, entry.id, entry.stream.count) == ("can0", "123", 151)
    assert (entry.stream.rate, entry.stream.longest_step) == pytest.approx((150 / 3.98, 1))
    assert "2.00 to 3.00 on bus can0" in cli("inspect", tmp_path / "a.log").out


def test_draft_pairs_magnitudes_with_their_sign_bits(shared):
    signals = load_database(shared / "can/interfaces/vw_meb.dbc").signals()
    found = candidates({name: signal.unit or "" for name, (_, signal) in signals.items()})
    assert found["steering_wheel_angle"][0].channel.signals == (
        "LWI_01.LWI_Lenkradwinkel",
        "LWI_01.LWI_VZ_Lenkradwinkel",
    )
    assert found["yaw_rate"][0].channel.signals == ("ESC_50.Yaw_Rate", "ESC_50.Yaw_Rate_Sign")

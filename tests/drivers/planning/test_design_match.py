import json

import pytest

from tests.drivers.kits import GENTLE, REFERENCE, SHEET, changed_reference, write_profile_rows
from vehicle_id import PlaybackError, design_maneuvers, play_profiles

SPEC = f"""objective = "posterior"
vehicle = "{SHEET.as_posix()}"
driver = "{REFERENCE.as_posix()}"
parameters = ["J_z"]
set = {{ duration = 4, runs = 1, speed = [18, 20] }}
limits = {{ amplitude = 0.14, rate = 0.157, lateral_acceleration = 2 }}
track = {{ width = 60 }}
"""


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    (folder / "spec.toml").write_text(SPEC)
    return design_maneuvers(folder / "spec.toml", folder, max_seconds=0.01).profiles[0]


@pytest.fixture
def profile(designed, tmp_path):
    for file in designed.parent.iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    return tmp_path / designed.name


def warnings_of(profile, old="", new="", driver=REFERENCE):
    sheet = profile.with_name("vehicle.toml")
    sheet.write_text(SHEET.read_text("utf-8").replace(old, new), "utf-8")
    return [notice.code for notice in play_profiles([profile], sheet, driver, profile.parent / "out").warnings]


def test_the_record_holds_the_car_and_the_limits_and_the_same_car_plays_without_a_word(profile):
    design = json.loads(profile.with_suffix(".designed.json").read_text())["designed_for"]
    assert (design["vehicle"]["mass"], design["lateral_acceleration"], design["width"]) == (2700, 2, 60)
    profile.write_text(profile.read_text().replace(",", ";").replace("\n", "\r\n"))
    assert warnings_of(profile) == []


def test_another_car_other_limits_and_an_edit_are_each_named(profile, tmp_path):
    driver = changed_reference(tmp_path, ("rate = 400", "rate = 380"))
    profile.write_text(profile.read_text() + f"5,0,{profile.read_text().split(',')[-1]}")
    assert warnings_of(profile, "mass = 2700", "mass = 3100", driver) == ["profile_edited", "other_car", "other_limits"]


def test_a_car_that_would_pass_the_designs_limit_is_refused_until_the_record_is_removed(profile):
    with pytest.raises(PlaybackError, match=r"lateral acceleration would be .* the design allowed 2\b"):
        warnings_of(profile, "mean = 9.53", "mean = 26")
    profile.with_suffix(".designed.json").unlink()
    assert warnings_of(profile, "mean = 9.53", "mean = 26") == []


@pytest.mark.parametrize("text", ["{", '{"format": 1}', "[]"])
def test_a_damaged_record_is_bad_input(cli, profile, text):
    profile.with_suffix(".designed.json").write_text(text)
    outcome = cli("play", profile, "--vehicle", SHEET, "--driver", REFERENCE, "--out", profile.parent)
    assert outcome.code == 2 and ".designed.json" in outcome.err


def test_a_speed_that_contradicts_the_profiles_own_is_refused_or_in_a_mixed_list_named(cli, tmp_path):
    own = write_profile_rows(tmp_path / "own.csv", (0, 0, 20), (0.2, 0, 20))
    files = "--vehicle", SHEET, "--driver", REFERENCE, "--out", tmp_path / "out"
    outcome = cli("play", own, *files, "--speed", 10)
    assert outcome.code == 2 and "its own speed, 20 m/s" in outcome.err and not (tmp_path / "out").exists()
    assert cli("play", own, *files, "--speed", 20).code == 0
    outcome = cli("play", own, GENTLE, *files, "--speed", 10)
    assert outcome.code == 0 and "own.csv is played at its own speed" in " ".join(outcome.err.split())

"""`design` with the posterior objective."""

import html
import json
import re

import numpy as np
import pytest

from benchmarks import multibody, track_runs
from vehicle_id import InputError, design_maneuvers, play_profiles
from vehicle_id.bus.driver_file import load_driver
from vehicle_id.core.toml_file import read_toml
from vehicle_id.drivers.planning.precheck import check_profile
from vehicle_id.maneuvers.profile_file import read_profile
from vehicle_id.models.vehicle import load_vehicle

SHORT = {"objective": "posterior", "set": {"duration": 3, "runs": 1, "speed": 20}}


@pytest.fixture(scope="module")
def sheet(root):
    return root / "calibration" / "paper_car.toml"


def content(design):
    return json.loads(design.report.with_name("design.json").read_text("utf-8"))


def for_multibody_car(spec, folder):
    car = multibody.draw_car(3)
    multibody.write_sheet(multibody.sheet(car, mounting=False), folder / "vehicle.toml")
    design = design_maneuvers(spec, folder, vehicle=folder / "vehicle.toml")
    return car, load_vehicle(folder / "vehicle.toml"), design, [read_profile(path) for path in design.profiles]


def test_the_bundled_design_keeps_a_multibody_car_in_its_lane_and_gives_what_it_predicts(root, tmp_path):
    car, vehicle, design, profiles = for_multibody_car(root / "maneuvers" / "yaw_inertia.toml", tmp_path)
    written = content(design)
    assert (design.warnings, written["duration_s"], written["shortfall"]) == ((), 20, None)
    for number, (profile, run) in enumerate(zip(profiles, written["runs"], strict=True)):
        sideways, heading = track_runs.path(car, profile, number, ideal=True)
        assert abs(sideways[-1]) < 0.5 and abs(np.degrees(heading[-1])) < 0.5
        assert track_runs.lane_used(car, profile, number) < run["width_m"] <= 12
        assert run["room"]["length"] <= 500
    found = track_runs.identified(car, vehicle, profiles).parameters["J_z"]
    assert found.verdict == written["predicted_verdict"]["J_z"] == "identified"
    assert found.interval_90[0] < multibody.truth(car)["J_z"] < found.interval_90[1]
    assert 0.65 < found.sd / written["predicted_sd"]["J_z"] < 1.4


def test_runs_by_hand_are_smooth_survive_a_persons_errors_and_come_with_a_card(root, tmp_path, open_page):
    car, vehicle, design, profiles = for_multibody_car(root / "maneuvers" / "by_hand.toml", tmp_path)
    for profile, run in zip(profiles, content(design)["runs"], strict=True):
        wheel = np.degrees(profile.road_wheel_angle) * vehicle.steering_ratio
        power = np.abs(np.fft.rfft(wheel, 4000)) ** 2
        assert np.abs(wheel).max() <= 90 and power[np.fft.rfftfreq(4000, 0.02) > 2].sum() < 0.002 * power.sum()
        assert 1.15 * run["lateral_acceleration_mps2"] <= 4
    steered = [track_runs.steered_by_hand(profile, np.random.default_rng(0)) for profile in profiles]
    found = track_runs.identified(car, vehicle, steered).parameters["J_z"]
    assert found.verdict == "identified" and abs(found.estimate / multibody.truth(car)["J_z"] - 1) < 0.08

    card, first = open_page(design.run_card), profiles[0]
    speed, angle, rhythm, spacing = card.locator(".card .value").all_inner_texts()[:4]
    assert speed == f"{3.6 * first.speed[0]:.0f} km/h"
    assert angle == f"± {np.degrees(np.abs(first.road_wheel_angle).max()) * vehicle.steering_ratio:.0f}°"
    beats, metres = (float(text.split()[0]) for text in (rhythm, spacing))
    assert beats / 60 * metres == pytest.approx(first.speed[0], rel=0.03)


def test_the_design_its_report_and_plays_prompt_state_one_room(cli, root, sheet, tmp_path):
    design = design_maneuvers(SHORT | {"track": {"width": 5, "total_length": 330}}, tmp_path, vehicle=sheet)
    files = "--vehicle", sheet, "--driver", root / "drivers" / "reference.toml", "--out", tmp_path / "logs"
    (prompt,) = re.findall("room needed: (.*)", cli("play", *design.profiles, *files).err)
    room = content(design)["runs"][0]["room"]
    assert f"Room needed: {prompt}." in html.unescape(design.report.read_text("utf-8"))
    assert prompt.startswith(f"{room['length']} m in length") and f"a lane {room['lane_width']} m wide" in prompt
    assert room["length"] <= 330 and room["lane_width"] <= 5


@pytest.mark.parametrize("name", ["vw_meb", "toyota_lta", "nissan_lkas"])
def test_each_production_interface_accepts_the_runs_of_its_bundled_spec(root, sheet, tmp_path, name):
    spec, driver = read_toml(root / "maneuvers" / f"{name}.toml"), root / "drivers" / f"{name}.toml"
    assert (root / "maneuvers" / spec["driver"]).resolve() == driver
    spec["set"] |= {"duration": 5, "runs": 1, "speed": spec["set"]["speed"][1]}
    design = design_maneuvers(spec, tmp_path, vehicle=sheet, driver=driver, max_seconds=0.01)
    check = check_profile(read_profile(design.profiles[0]), load_driver(driver), load_vehicle(sheet).nominal_car)
    assert check.violations == []
    assert max(demand.value / demand.limit for demand in check.demands if demand.upper) > 0.9


def test_a_design_for_two_parameters_on_a_short_narrow_track_plays_on_a_production_interface(root, shared, tmp_path):
    sheet = tmp_path / "vehicle.toml"
    sheet.write_text("mass = 1900\nl_f = 1.35\nl_r = 1.42\nsteering_ratio = 15.5\n")
    driver, dbc = root / "drivers" / "vw_meb.toml", next((shared / "can" / "interfaces").rglob("vw*.dbc"))
    spec = {"objective": "posterior", "parameters": ["J_z", "K_f"], "set": {"duration": 8, "speed": [8, 9]}}
    spec |= {"track": {"length": 70, "width": 3}}
    design = design_maneuvers(spec, tmp_path, vehicle=sheet, driver=driver, max_seconds=0.01)
    assert len(play_profiles(design.profiles, sheet, driver, tmp_path / "logs", dbc=dbc).logs) == 2
    assert all(run["length_m"] <= 70 and run["width_m"] <= 3 for run in content(design)["runs"])
    assert "time_unused" in [notice.code for notice in design.warnings]


def test_a_weak_actuator_is_named_and_relaxing_it_gains_what_was_promised(sheet, tmp_path):
    spec = {"objective": "posterior", "set": {"duration": 12}, "limits": {"rate": 0.02}}
    weak = design_maneuvers(spec, tmp_path / "weak", vehicle=sheet)
    shortfall, notice = content(weak)["shortfall"], weak.warnings[0]
    assert (shortfall["verdict"], shortfall["binding_limit"], notice.code) == ("weak", "steering rate", "weak_design")
    assert "will be weak" in notice.message and "Log " in notice.message
    (promised,) = (gain["relative_sd"] for gain in shortfall["gains"] if gain["limit"] == "steering rate")
    quicker = design_maneuvers(spec | {"limits": {"rate": 0.04}}, tmp_path, vehicle=sheet, max_seconds=0.01)
    assert quicker.objective_value / 6000 == pytest.approx(promised, rel=0.15)


def test_a_narrow_lane_is_named(sheet, tmp_path):
    design = design_maneuvers({"objective": "posterior", "track": {"width": 3}}, tmp_path, vehicle=sheet, by_hand=True)
    assert "The limit that binds is the lane's width. Raise track.width to 6 m" in design.warnings[0].message


def test_one_seed_gives_one_design(sheet, tmp_path):
    first, second = (design_maneuvers(SHORT, tmp_path / name, vehicle=sheet, seed=3).profiles[0] for name in "ab")
    assert first.read_bytes() == second.read_bytes()


def test_ctrl_c_keeps_the_best_runs_so_far(sheet, tmp_path):
    def interrupt(task, done, total):
        if 0 < done < total:
            raise KeyboardInterrupt

    design = design_maneuvers(SHORT, tmp_path, vehicle=sheet, progress=interrupt)
    assert [notice.code for notice in design.warnings] == ["search_interrupted"]
    assert read_profile(design.profiles[0]).duration == 3


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({"objective": "posterier"}, {}, "Did you mean 'posterior'"),
        ({"track": {"length": 10}}, {}, "set.speed asks for at least 20 m/s, where track.length allows no run"),
        ({"track": {"total_length": 250}}, {}, "set.speed .* track.total_length"),
        ({"track": {"width": 3}}, {}, "set.speed .* track.width"),
        ({"track": {"width": 2}}, {}, "track.width is 2 m, and the car's width"),
        ({"set": {"speed": 40}}, {"driver": "reference"}, "set.speed .* the driver file's limits.speed allows 35"),
        ({"prior": {"K_f": 30, "K_r": 8}}, {}, "set.speed .* the critical speed"),
        ({}, {"driver": "nissan_lkas"}, "needs the yaw rate"),
        ({"sensors": ["side_slip"]}, {}, "needs the yaw rate"),
        ({"prior": {"J_z": 6000}}, {}, "J_z is fixed"),
        ({"set": {"speed": [30, 10]}}, {}, "lowest, highest"),
        ({}, {"resume": True}, "--resume is for the sensitivity objective"),
        ({"objective": "sensitivity"}, {"by_hand": True}, "--by-hand is for the posterior objective"),
    ],
)
def test_a_spec_that_cannot_be_met_is_refused(root, sheet, tmp_path, keys, options, message):
    driver = {"driver": root / "drivers" / f"{options['driver']}.toml"} if "driver" in options else {}
    with pytest.raises(InputError, match=message):
        design_maneuvers(SHORT | keys, tmp_path, vehicle=sheet, **options | driver)

import json

import numpy as np

from vehicle_id.maneuvers.profile_file import read_profile


def test_the_demo_runs_the_whole_chain_and_our_design_wins(cli, tmp_path, open_page):
    outcome = cli("demo", "--out", tmp_path)
    assert outcome.code == 0, outcome.err
    assert outcome.out.splitlines()[-1] == f"Report: {tmp_path / 'report.html'}"
    sets = json.loads((tmp_path / "comparison.json").read_text("utf-8"))["sets"]
    assert [round(own["duration_s"]) for own in sets.values()] == [20, 40, 20, 20]
    inertias = [own["parameters"]["J_z"] for own in sets.values()]
    assert all(abs(found["estimate"] - 5400) < 3 * found["sd"] for found in inertias)
    assert inertias[-1]["sd"] < 0.6 * inertias[0]["sd"]
    truth = json.loads((tmp_path / "truth.json").read_text("utf-8"))["truth"]
    assert 3 < np.degrees(truth["roll_gain"] - 1) < 8  # A road car's roll per g.

    for profile in map(read_profile, (tmp_path / "designs" / "yaw_inertia" / "profiles").glob("*.csv")):
        angle = profile.road_wheel_angle
        assert np.abs(angle).max() <= 0.14
        assert np.abs(np.diff(angle) / np.diff(profile.time)).max() <= 0.157
        assert angle[0] == angle[-1] == 0
        assert 8 <= profile.speed.min() <= profile.speed.max() <= 22
    ours = sorted((tmp_path / "logs" / "vehicle_id").glob("*.json"))
    assert max(json.loads(file.read_text())["tracking"]["lateral_acceleration_peak_mps2"] for file in ours) < 4.5

    assert open_page(tmp_path / "designs/yaw_inertia/report.html").get_by_text("The run from above").count() == 3
    row = open_page(tmp_path / "report.html").locator("table").first.locator("tbody tr").nth(3).locator("td")
    error = f"{inertias[-1]['estimate'] / 5400 - 1:+.1%}"
    assert row.all_inner_texts()[1:5:2] == ["vehicle-id", "5400"] and row.nth(4).inner_text() == error
    assert error in outcome.out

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
    assert inertias[-1]["sd"] < 0.3 * inertias[0]["sd"]

    for profile in map(read_profile, (tmp_path / "designs" / "yaw_inertia" / "profiles").iterdir()):
        angle = profile.road_wheel_angle
        assert np.abs(angle).max() <= 0.14
        assert np.abs(np.diff(angle) / np.diff(profile.time)).max() <= 0.157
        assert angle[0] == angle[-1] == 0
        assert 8 <= profile.speed.min() <= profile.speed.max() <= 22
    ours = sorted((tmp_path / "logs" / "vehicle_id").glob("*.json"))
    assert max(json.loads(file.read_text())["tracking"]["lateral_acceleration_peak_mps2"] for file in ours) < 4.5

    for report in ("report.html", "sets/4_vehicle_id/report.html", "designs/yaw_inertia/report.html"):
        assert open_page(tmp_path / report).locator(".chart").count() > 0

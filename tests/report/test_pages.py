import numpy as np
import pytest

from vehicle_id import compare_sets, identify_vehicle
from vehicle_id.core.provenance import Provenance
from vehicle_id.report.blocks import Chart, Line, Page, Panel
from vehicle_id.report.render import write_page

MARKUP = "<img src=x onerror=alert(1)><b>&amp;</script>"


@pytest.fixture(scope="module")
def car1(shared):
    return shared / "drives" / "made-up" / "car1"


def test_an_identification_shows_its_verdict_first_and_model_with_measurement(car1, tmp_path, open_page):
    identify_vehicle([car1 / "run1.csv", car1 / "run2.csv"], car1 / "vehicle.toml", tmp_path)
    page = open_page(tmp_path / "report.html")
    assert page.locator(".card .badge").all_inner_texts()[:3] == ["identified"] * 3
    assert page.locator(".box").first.bounding_box()["y"] < 600
    assert {"Measured", "Model"} <= set(page.locator(".legendtext").all_text_contents())
    assert page.pdf(format="A4").startswith(b"%PDF")


def test_names_from_users_stay_text(car1, tmp_path, open_page):
    sheet = tmp_path / "car.toml"
    sheet.write_text(f"name = '{MARKUP}'\nmass = 1968\nl_f = 1.292\nl_r = 1.683\nsteering_ratio = 15.2\n")
    compare_sets({MARKUP: car1 / "run1.csv", "12": car1 / "run2.csv"}, sheet, tmp_path)
    page = open_page(tmp_path / "report.html")
    assert MARKUP in page.locator("h1").inner_text()
    assert page.locator("td").first.inner_text() == MARKUP
    assert any(text.startswith("<img") for text in page.locator(".ytick text").all_text_contents())
    assert page.locator("img, b").count() == 0


def test_an_hour_of_samples_stays_small_keeps_its_peak_and_zooms(tmp_path, open_page):
    time = np.arange(360_000) / 100
    noise = np.random.default_rng(0).normal(size=len(time))
    noise[123_457] = 50
    charts = [
        Chart("Run", [Panel("Time (s)", "Yaw rate (rad/s)", [Line(name, time, noise) for name in "abc"])] * 4)
    ] * 3
    write_page(tmp_path / "report.html", Page("An hour", "", charts, Provenance(0, {})))
    assert (tmp_path / "report.html").stat().st_size < 10e6
    page = open_page(tmp_path / "report.html")
    chart = page.locator(".chart").first
    assert chart.evaluate("chart => chart.layout.yaxis.range[1]") >= 50
    box = chart.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 21, steps=3)
    page.mouse.up()
    page.wait_for_function(
        "() => { const [a, b] = document.querySelector('.chart').layout.xaxis.range; return b - a < 900 }"
    )

"""A page as one HTML file that opens with no network."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from vehicle_id.calibration.results.advice import DRY_RUN
from vehicle_id.core.files import write_text
from vehicle_id.core.types import StrPath
from vehicle_id.report.blocks import Chart, Page
from vehicle_id.report.plots import curve_lengths, figure

# At 11 bytes a point, and with plotly.js at 5 MB, a page stays under 10 MB.
_POINTS_A_PAGE = 250_000
_POINTS_A_CURVE = 20_000


def write_page(path: StrPath, page: Page) -> None:
    charts = [block for block in page.blocks if isinstance(block, Chart)]
    lengths = [length for chart in charts for length in curve_lengths(chart)]
    max_points = _POINTS_A_CURVE
    while max_points > 50 and sum(min(length, max_points) for length in lengths) > _POINTS_A_PAGE:
        max_points = int(max_points * 0.8)

    environment = Environment(
        loader=PackageLoader("vehicle_id.report", "assets"), autoescape=True, undefined=StrictUndefined
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    assets = files("vehicle_id.report") / "assets"
    document = environment.get_template("page.html").render(
        page=page,
        dry_run=DRY_RUN,
        figures=[figure(chart, max_points) for chart in charts],
        style=(assets / "page.css").read_text(encoding="utf-8"),
        script=(assets / "page.js").read_text(encoding="utf-8"),
        plotly=get_plotlyjs() if charts else "",
    )
    write_text(path, document)

import os
import shutil
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from vehicle_id.cli.app import main
from vehicle_id.models.vehicle import load_vehicle

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_unconfigure(config):
    """The last line of a run says why tests were skipped, so that a short run is not taken for a whole one."""
    terminal = config.pluginmanager.get_plugin("terminalreporter")
    if terminal and (skipped := terminal.stats.get("skipped")):
        reasons = Counter(" ".join(report.longrepr[2].removeprefix("Skipped: ").split()) for report in skipped)
        terminal.write_line("Skipped: " + "; ".join(f"{reason} ({count})" for reason, count in reasons.most_common()))


def lacking(reason):
    pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)


@pytest.fixture(scope="session")
def root():
    """The checkout, which holds the bundled folders."""
    return ROOT


@pytest.fixture(scope="session")
def shared():
    """Third-party logs and reference values, which are kept beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "reference").is_dir():
        lacking(f"needs the shared logs and reference values in {folder}")
    return folder


@pytest.fixture(scope="session")
def paper_car():
    return load_vehicle(ROOT / "calibration" / "paper_car.toml")


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `vehicle-id` with the given arguments in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def browser():
    """Gives headless Chromium, which starts at the first call."""
    from playwright.sync_api import sync_playwright  # `make oldest` does without it.

    with ExitStack() as stack:

        @cache
        def launch():
            program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
            if program is None:
                lacking("needs Chromium")
            return stack.enter_context(sync_playwright()).chromium.launch(executable_path=program)

        yield launch


@pytest.fixture
def open_page(browser):
    """Opens a report in headless Chromium, and checks it: no error, no request, every plot drawn, units on its axes."""

    def open_report(path):
        page, faults = browser().new_page(offline=True), []
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri(), timeout=120_000)
        page.wait_for_selector("body[data-drawn]", timeout=120_000)
        assert faults == []
        assert page.locator(".chart").count() == page.locator(".chart:has(.trace)").count()
        titles = page.locator(".infolayer text[class^=x][class$=title], .infolayer text[class^=y][class$=title]")
        assert [title for title in titles.all_text_contents() if title and not title.endswith(")")] == []
        return page

    return open_report

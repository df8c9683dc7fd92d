"""The page in a real browser, through a rehearsal in real time with an abort and a lost connection."""

import queue
import re
from concurrent.futures import ThreadPoolExecutor

from tests.drivers.kits import SHEET, changed_reference
from vehicle_id import Operator, drive_to_target
from vehicle_id.online.cockpit import page as page_module

# Only a program that hangs takes this long, in s.
HANG = 600
# Notes what the page shows and plays, so that nothing brief is missed on a slow machine.
SPY = """
window.tones = []; window.headlines = new Set();
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { tones.push(this.frequency.value); start.call(this, at); };
setInterval(() => headlines.add(document.querySelector("h1")?.textContent), 20);
"""


class Terminal(Operator):
    def __init__(self):
        self.answers, self.notices = queue.Queue(), []

    def decide(self, name, survey):
        return self.answers.get(timeout=HANG)

    def warn(self, notice):
        self.notices.append(notice.code)


def test_a_whole_rehearsal_with_an_abort_and_a_lost_connection(tmp_path, browser, monkeypatch):
    servers, addresses, terminal, faults = [], queue.Queue(), Terminal(), []
    child = page_module.Child
    monkeypatch.setattr(page_module, "Child", lambda *arguments: servers.append(child(*arguments)) or servers[-1])
    sheet = tmp_path / "vehicle.toml"
    sheet.write_text(SHEET.read_text("utf-8").replace("The paper's car", "<b>Van</b>"), "utf-8")
    driver = changed_reference(tmp_path, extra="[supervision]\ncountdown = 2\n")
    page = browser().new_page(viewport={"width": 1280, "height": 760})
    page.set_default_timeout(1000 * HANG)
    page.add_init_script(SPY)
    page.on("pageerror", lambda error: faults.append(str(error)))

    def wait_for(part, words):
        page.locator(f"#{part}", has_text=re.compile(words)).wait_for()

    with ThreadPoolExecutor(1) as pool:
        options = {"operator": terminal, "on_page": addresses.put}
        drive = pool.submit(drive_to_target, sheet, driver, "J_z=14%", tmp_path / "out", **options)
        try:
            address = addresses.get(timeout=HANG)
            page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
            page.goto(address)
            page.click("#sound")
            wait_for("headline", "Give the go in the terminal")
            assert page.inner_text("#vehicle") == "<b>Van</b>" and page.is_visible("#simulated")
            assert page.inner_text("#next-plan") == "43 km/h for 8 s" and page.is_disabled("#stop")

            terminal.answers.put("go")
            wait_for("headline", "The actuator steers")
            page.keyboard.press("Escape")
            wait_for("grade", "1: Run aborted")
            wait_for("headline", "Give the go in the terminal")

            terminal.answers.put("go")
            wait_for("headline", "The actuator steers")
            servers[0].close()
            wait_for("headline", "CONNECTION LOST")
            assert page.is_disabled("#stop")
            wait_for("next-name", "Next: run 3")
            assert page.inner_text("#grade") == "2: Check passed"

            terminal.answers.put("go")
            wait_for("headline", "Target met")
        finally:
            terminal.answers.put("quit")
        result = drive.result(HANG)

    assert [run.outcome for run in result.runs] == ["operator_stop", "completed", "completed"]
    assert terminal.notices == ["page_restarted"] and faults == []
    inertia = result.parameters["J_z"]
    assert page.inner_text("#width") == f"± {100 * inertia.half_width / inertia.estimate:.1f} %"
    assert "Steering in 1" in page.evaluate("[...headlines]")
    # The countdown, the start, a bad ending and a good one.
    assert {660, 1320, 220, 523} <= set(page.evaluate("tones"))
    page.wait_for_timeout(2000)
    assert page.inner_text("h1") == "Target met"

"""The manual's commands and examples run, and every report that they write opens."""

import glob
import re
import shlex
from pathlib import Path

import pytest

from vehicle_id import init_project

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(\w+)(?: title=\"([\w.]+)\")?\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = sorted([ROOT / "README.md", *(ROOT / "docs").rglob("*.md")])
WITH_EXAMPLES = [page for page in PAGES[1:] if re.search("^```(sh|python)", page.read_text("utf-8"), re.MULTILINE)]


def run_commands(cli, text):
    for words in filter(None, (shlex.split(line, comments=True) for line in text.replace("\\\n", " ").splitlines())):
        assert words[0] == "vehicle-id"
        expanded = [name for word in words[1:] for name in (sorted(glob.glob(word)) if "*" in word else [word])]  # noqa: PTH207
        outcome = cli(*expanded)
        assert outcome.code == 0, f"{shlex.join(words)}\n{outcome.err}"


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_a_pages_examples_run_in_a_new_working_folder(page, cli, tmp_path, monkeypatch, open_page):
    init_project(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, file, text in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).write_text(text, "utf-8")
        elif language == "sh":
            run_commands(cli, text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
    for report in tmp_path.rglob("report.html"):
        assert open_page(report).locator("h1").inner_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8"))):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

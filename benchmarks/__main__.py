"""Runs each benchmark that has a page in docs/benchmarks, and prints the tables that the page holds."""

import argparse
import re
from importlib import import_module
from pathlib import Path

PAGES = Path(__file__).resolve().parents[1] / "docs" / "benchmarks"
RESULTS = re.compile(r"(<!-- results -->\n).*?(<!-- end of results -->)", re.DOTALL)


def main() -> None:
    known = sorted(page.stem for page in PAGES.glob("*.md") if RESULTS.search(page.read_text(encoding="utf-8")))
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(known)}; all by default")
    parser.add_argument("--write", action="store_true", help="also put the tables into the pages")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    for name in options.names or known:
        tables = import_module(f"benchmarks.{name}").run().strip()
        print(f"## {name}\n\n{tables}\n", flush=True)
        if options.write:
            _write(PAGES / f"{name}.md", tables)


def _write(page: Path, tables: str) -> None:
    text = RESULTS.sub(lambda found: f"{found[1]}\n{tables}\n\n{found[2]}", page.read_text(encoding="utf-8"))
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()

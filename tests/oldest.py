"""Prints a pip constraint for each dependency of the product, at the minimum version that pyproject.toml declares.

Exact pins, unlike a resolver's "lowest", fail when a minimum cannot be installed together with the others.
"""

import re
import tomllib
from pathlib import Path

USERS_EXTRAS = ("fmu", "cluster")


def pinned(requirement):
    found = re.fullmatch(r"([\w.-]+)>=([\d.]+)[^;]*(;.*)?", requirement)
    if not found:
        raise ValueError(f"'{requirement}' declares no minimum version. Write it as NAME>=VERSION")
    return f"{found[1]}=={found[2]}{found[3] or ''}"


def constraints():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
    extras = [requirement for name in USERS_EXTRAS for requirement in project["optional-dependencies"][name]]
    return [pinned(requirement) for requirement in (*project["dependencies"], *extras)]


if __name__ == "__main__":
    print(*constraints(), sep="\n")

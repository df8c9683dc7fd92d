import re
import shutil
import subprocess
import sys

import vehicle_id
from tests.oldest import constraints, pinned
from vehicle_id.cli.app import build_app


def test_every_public_name_exists_and_is_documented(root):
    page = (root / "docs" / "python.md").read_text("utf-8")
    for name in set(vehicle_id.__all__) - {"__version__"}:
        assert getattr(vehicle_id, name)
        assert re.search(rf"`{name}\b", page), name


def test_help_loads_no_numerics():
    program = "import sys; from vehicle_id.cli.app import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "pydantic", "can", "plotly"} & set(loaded)


def test_the_commands_of_the_interface_exist():
    commands = {command.name for command in build_app().registered_commands}
    assert {"demo", "init", "design", "rank", "play", "decode", "calibrate", "identify", "compare"} <= commands


def test_init_copies_the_bundled_folders_and_keeps_edits(cli, root, tmp_path):
    assert cli("init", tmp_path).code == 0
    for folder in ("calibration", "drivers", "hil", "maneuvers"):
        assert [f.relative_to(tmp_path) for f in sorted((tmp_path / folder).rglob("*"))] == [
            f.relative_to(root) for f in sorted((root / folder).rglob("*"))
        ]
    (tmp_path / "drivers" / "reference.toml").write_text("mine")
    assert (cli("init", tmp_path).code, (tmp_path / "drivers" / "reference.toml").read_text()) == (0, "mine")


def test_every_dependency_is_pinned_at_its_declared_minimum():
    assert pinned("rosbags>=0.11.7,<0.12") == "rosbags==0.11.7"
    assert pinned("h5py>=3.11; python_version < '3.15'") == "h5py==3.11; python_version < '3.15'"
    assert {"numpy", "cantools", "fmpy", "distributed"} <= {pin.partition("==")[0] for pin in constraints()}


def test_a_run_ends_with_one_line_on_why_tests_were_skipped(root, tmp_path):
    shutil.copy(root / "tests" / "conftest.py", tmp_path)
    tests = (f"def test_{name}(): pytest.skip('needs {need}')" for name, need in zip("abc", "XYY", strict=True))
    (tmp_path / "test_a.py").write_text("\n".join(["import pytest", *tests]))
    run = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stdout.splitlines()[-1] == "Skipped: needs Y (2); needs X (1)"


def test_the_architecture_page_lists_every_part(root):
    listed = re.findall(r"^\| `(\w+)/`", (root / "docs" / "architecture.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(file.parent.name for file in (root / "vehicle_id").glob("*/__init__.py"))

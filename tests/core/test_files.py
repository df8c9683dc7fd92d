import csv
import hashlib
import json

import numpy as np
import pytest

from vehicle_id import InputError
from vehicle_id.core.files import atomic_path, read_text, write_csv
from vehicle_id.core.provenance import read_json, record_provenance, write_json


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_reads_alike_from_any_editor(tmp_path, encoding, ending):
    (tmp_path / "a").write_bytes(f"name = 'Škoda, 20 °C'{ending}mass = 1{ending}".encode(encoding))
    assert read_text(tmp_path / "a", 1) == "name = 'Škoda, 20 °C'\nmass = 1\n"


def test_a_file_past_the_limit_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(b"x" * 1_000_001)
    with pytest.raises(InputError, match="larger than 1 MB"):
        read_text(tmp_path / "a", 1)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "vehicle.toml").touch()
    with pytest.raises(InputError, match=r"Did you mean 'vehicle\.toml'"):
        read_text(tmp_path / "vehicel.toml", 1)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(tmp_path / "a") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a", "old")]


def test_a_spreadsheet_runs_no_name_as_a_formula(tmp_path):
    write_csv(tmp_path / "a.csv", ["name", "value"], [["=1+1", -2], ['a,"b"', 3]])
    with (tmp_path / "a.csv").open(newline="") as stream:
        assert list(csv.reader(stream))[1:] == [["'=1+1", "-2"], ['a,"b"', "3"]]


def test_json_holds_its_provenance_and_no_nan(tmp_path):
    (tmp_path / "in").write_bytes(b"abc")
    write_json(tmp_path / "a.json", record_provenance([tmp_path / "in"], 7), {"x": np.array([1, np.nan])})
    document = json.loads((tmp_path / "a.json").read_text())
    assert (document["format"], document["seed"], document["x"]) == (1, 7, [1, None])
    assert document["inputs"][0]["sha256"] == hashlib.sha256(b"abc").hexdigest()


@pytest.mark.parametrize(("text", "cause"), [("{", "not JSON"), ("[]", "did not write"), ('{"format": 2}', "Upgrade")])
def test_foreign_json_is_refused(tmp_path, text, cause):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_json(tmp_path / "a.json")

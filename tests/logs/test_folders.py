import pytest

from vehicle_id.core.errors import InputError
from vehicle_id.logs.folders import find_logs


def test_a_folder_includes_its_subfolders_but_no_results(tmp_path):
    own = "earlier_results/1/f.csv", "out/profiles/g.csv", "out/beside_a_result.csv"
    for name in ("a.csv", "parameters.csv", "am/b.csv", "am/wet/c.csv", ".git/d.csv", "out/samples.csv", *own):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    for folder in (tmp_path, tmp_path / "out"):
        (folder / "result.json").write_text('{"format": 1, "version": "1.0"}')
    assert [file.name for file in find_logs(tmp_path)] == ["a.csv", "b.csv", "c.csv", "beside_a_result.csv"]


def test_find_logs(tmp_path):
    with pytest.raises(InputError, match="no logs"):
        find_logs(tmp_path)
    for name in ("b.log", "b.log.gz", "b.json", "a.MF4", "c.asc.gz", "._b.log", "vehicle.toml"):
        (tmp_path / name).touch()
    assert [file.name for file in find_logs(tmp_path)] == ["a.MF4", "b.log", "c.asc.gz"]

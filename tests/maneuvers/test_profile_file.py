import numpy as np
import pytest

from vehicle_id.core.errors import InputError
from vehicle_id.maneuvers.profile import Profile
from vehicle_id.maneuvers.profile_file import read_profile, write_profile

HEADER = "time_s,road_wheel_angle_rad\n"
PLAIN = HEADER + "0,0\n1.5,-0.1\n"


def test_a_written_profile_reads_back_to_the_last_digit(tmp_path):
    time, angle, speed = np.random.default_rng(0).random((3, 50))
    write_profile(tmp_path / "a.b.csv", Profile("", time.cumsum(), angle, speed))
    read = read_profile(tmp_path / "a.b.csv")
    assert read.name == "a.b"
    assert np.array_equal([read.time, read.road_wheel_angle, read.speed], [time.cumsum(), angle, speed])


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-8-sig"),
        b"time_s,road_wheel_angle_rad,Notes\n0,0,start\n1.5,-0.1\n",
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").encode(),
        PLAIN.replace(",", "\t").upper().encode(),
        f"Slalom, June\n\n# time_s, in seconds\n{PLAIN}\n,\n".encode(),
        b'"road_wheel_angle_rad", "time_s",\n"0", 0,\n-1e-1, 1.5,',
    ],
)
def test_a_profile_reads_as_people_save_it(tmp_path, data):
    (tmp_path / "p.csv").write_bytes(data)
    profile = read_profile(tmp_path / "p.csv")
    assert (profile.time.tolist(), profile.road_wheel_angle.tolist(), profile.speed) == ([0, 1.5], [0, -0.1], None)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header row"),
        (HEADER + "0,0\n", "fewer than two rows"),
        (HEADER + "0,0\n1,nan\n", "line 3: road_wheel_angle_rad is 'nan'"),
        (HEADER + "0,0\n#REF!,0.1\n2,0\n", "time_s is '#REF!'"),
        (HEADER + "0,0\n1\n", "is empty"),
        (HEADER + "0,0\n1,0,1\n", "more cells"),
        (HEADER + "0,0\n1,0\n1,0.1\n", "line 4: time_s does not rise"),
        (HEADER + "0,0\n1,8\n", "not degrees"),
        ("time_s,road_wheel_angle_rad,speed_kph\n0,0,50\n1,0,50\n", "Did you mean 'speed_mps'"),
        ("time_s,road_wheel_angle_rad,speed_mps\n0,0,5\n1,0,-5\n", "speed_mps is -5"),
        ("time_s,speed_mps\n0,5\n1,5\n", "'road_wheel_angle_rad' is missing"),
    ],
)
def test_a_doubtful_profile_is_refused(tmp_path, text, words):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_profile(tmp_path / "p.csv")


def test_a_row_of_units_may_repeat_the_units_of_the_names(tmp_path):
    text = "time_s,road_wheel_angle_rad,speed_mps\n[s],rad,m/s\n0,0,15\n1,0.02,15\n"
    (tmp_path / "a.csv").write_text(text)
    assert read_profile(tmp_path / "a.csv").road_wheel_angle.tolist() == [0, 0.02]
    (tmp_path / "a.csv").write_text(text.replace(",rad,", ",deg,"))
    with pytest.raises(InputError, match="Convert the column to rad"):
        read_profile(tmp_path / "a.csv")

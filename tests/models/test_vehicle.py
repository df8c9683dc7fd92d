import numpy as np
import pytest
from scipy import stats

from vehicle_id import InputError
from vehicle_id.models.priors import Fixed, LogNormal, Normal, Uniform
from vehicle_id.models.sheet_update import write_updated_sheet
from vehicle_id.models.vehicle import load_vehicle

CAR = "mass = 1500  # weighed\nl_f = 1.2\nl_r = 1.5\n"


@pytest.fixture
def sheet(tmp_path):
    def write(text):
        (tmp_path / "car.toml").write_text(text)
        return tmp_path / "car.toml"

    return write


@pytest.mark.parametrize(
    ("prior", "peer"),
    [
        (Normal(3, 2), stats.norm(3, 2)),
        (Normal(3, 2, 1, 4), stats.truncnorm(-1, 0.5, 3, 2)),
        (LogNormal(np.exp(0.125), np.exp(0.125) * np.sqrt(np.expm1(0.25))), stats.lognorm(0.5)),
        (Uniform(2, 5), stats.uniform(2, 3)),
    ],
)
def test_priors_have_scipys_quantiles(prior, peer):
    shares = np.array([0.001, 0.2, 0.5, 0.9, 0.999])
    assert prior.quantile(shares) == pytest.approx(peer.ppf(shares))
    assert prior.to_standard(peer.ppf(shares)) == pytest.approx(stats.norm.ppf(shares), abs=1e-9)


def test_without_priors_inertia_follows_from_mass_and_geometry(sheet):
    prior = load_vehicle(sheet(CAR)).prior("J_z")
    assert (prior.mean, prior.sd) == pytest.approx((2700, 810))


def test_a_term_can_be_fixed_or_have_any_kind_of_prior(sheet):
    entries = "yaw_rate_delay = 0.02\nmass = { low = 1450, high = 1550 }\n"
    entries += 'K_f = { distribution = "log-normal", mean = 9, sd = 2 }'
    car = load_vehicle(sheet(f"{CAR}[prior]\n{entries}"))
    assert car.priors == {"yaw_rate_delay": Fixed(0.02), "mass": Uniform(1450, 1550), "K_f": LogNormal(9, 2)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CAR.replace("mass", "mas"), "Did you mean 'mass'"),
        (CAR.replace("l_r = 1.5", ""), "l_r: this key is missing"),
        (CAR.replace("1.2", "1200"), "l_f: 1200 is not plausible. Give it in m"),
        (CAR.replace("1.2", "1,2"), "not valid TOML"),
        (CAR.replace("1.2", "nan"), "l_f"),
        (CAR.replace("1.2", "true"), "Give a number"),
        (f"{CAR}[prior]\nJz = 2000", "Did you mean 'J_z'"),
        (f"{CAR}[prior]\nK_f = 80000", r"prior\.K_f: .* 1/rad"),
        (f"{CAR}[prior]\nJ_z = {{ mean = 2000 }}", "needs a mean and an sd"),
        (f"{CAR}[prior]\nl_f = {{ mean = 1.2, sd = 1 }}", "behind the rear axle"),
        (f"{CAR}[correlation]\nJ_z_K_f = 0.9\nJ_z_K_r = 0.9\nK_f_K_r = -0.9", "no distribution"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_place_and_remedy(sheet, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        load_vehicle(sheet(text))
    assert "car.toml" in str(refusal.value)


def test_an_updated_sheet_keeps_the_users_comments(sheet, tmp_path):
    before = load_vehicle(sheet(CAR))
    written = write_updated_sheet(tmp_path, before, before.with_priors({"J_z": LogNormal(2500, 50)}))
    assert written.read_text().startswith(CAR)
    assert load_vehicle(written).priors == {"J_z": LogNormal(2500, 50)}

"""`tailrisk vertical` against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.distributions.convolution import convolve
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.risk.bounds import overlap_bound
from tailrisk.tails.result import with_draws

pytestmark = pytest.mark.filterwarnings("ignore::tailrisk.TailriskWarning")

HEIGHT = 0.010 * 1852 / 0.3048
TRAFFIC = {"py0": 0.1, "passing_opposite": 0.2}


def close(expected, rel=1e-6):
    return pytest.approx(expected, rel=rel, abs=0)


def vertical(source, **options):
    return tr.analyse("vertical", source=source, **options)


def gaussian_overlap(separation, sigma):
    return stats.norm.sf(separation - HEIGHT, 0, sigma) - stats.norm.sf(separation + HEIGHT, 0, sigma)


def laplace_overlap(separation, scale):
    near, far = ((2 + x) * np.exp(-x) / 4 for x in (separation + np.array([-HEIGHT, HEIGHT])) / scale)
    return near - far


def test_overlap_and_risk_in_feet_or_metres(cli):
    flags = ("--separation", 1000, "--py0", 0.1, "--passing-opposite", 0.2, "--passing-same", 0.03, "--json")
    (row,) = cli("vertical", f"laplace:{58 * 0.3048}", "--unit", "m", *flags).json["rows"]
    brackets = [1 + 0.036 / 0.032 * 20 / speed + 0.036 / 0.010 * 1.5 / speed for speed in (960, 10)]
    assert (row["separation_ft"], row["pz_bound"], row["verdict"]) == (1000, None, "exceeds")
    assert row["pz"] == close(laplace_overlap(1000, 58))
    assert row["risk"] == close(row["pz"] * 0.1 * np.dot([0.2, 0.03], brackets))


def test_a_common_bias_cancels_in_either_direction():
    result = vertical("gaussian:82@150", **TRAFFIC)
    assert [result.rows.pz[0], result.pz0] == close(gaussian_overlap(np.array([1000, 0]), 82 * np.sqrt(2)))


def test_aircraft_types_convolved_with_the_altitude_deviation():
    types = ((0.7, 40, -10), (0.3, 70, 30))
    result = vertical(
        "+".join(f"{share}*gaussian:{sigma}@{mean}" for share, sigma, mean in types), aad="gaussian:35"
    )
    for separation, found in ((1000, result.rows.pz[0]), (0, result.pz0)):
        pairs = (
            v * w * gaussian_overlap(separation + m - n, np.sqrt(s**2 + t**2 + 2 * 35**2))
            for v, s, m in types
            for w, t, n in types
        )
        assert found == close(sum(pairs), 0.01)


def test_the_sum_of_two_laplace_errors():
    """Its density is ``(a**2 f_a - b**2 f_b) / (a**2 - b**2)``."""
    a, b, x = 50, 20, np.array([1, 301, 1201])
    parts = (UncertainModel.assumed(tr.Laplace(scale)) for scale in (a, b))
    total = convolve(*parts, step=2, reach=3000).model
    exact = (a**2 * np.exp(-x / a) - b**2 * np.exp(-x / b)) / (2 * (a**2 - b**2))
    assert total.sf(x) == close(exact, 1e-3) and total.cdf(-x) == close(exact, 1e-3)


def test_adding_a_negligible_error_keeps_the_bound_and_its_floor():
    values = np.append(tr.Gaussian(45).rvs(3000), 990)
    alone = with_draws(tr.fit_tails(values), 0.95)
    total = convolve(alone, UncertainModel.assumed(tr.Gaussian(0.01)), step=2, reach=2500)
    at = np.array([0, 500, 1000])
    bounds = [overlap_bound(each, each, at, HEIGHT, 0.95) for each in (total, alone)]
    assert bounds[0] == close(bounds[1], 0.05) and bounds[0][-1] > 1 / values.size


def test_data_give_the_numbers_of_lateral_with_the_axes_exchanged(tmp_path):
    tr.fit_tails(tr.Sample(tr.Laplace(40).rvs(1500), unit="ft")).save(fit := tmp_path / "model.json")
    up = vertical(fit, **TRAFFIC).rows
    sizes = {"wingspan": 0.010, "height": 0.032, "cross_speed": 1.5, "vertical_speed": 20, "pz0": 0.1}
    across = tr.analyse(
        "lateral", source=fit, spacing=1000 * 0.3048 / 1852, passing_opposite=0.2, **sizes
    ).rows
    assert [up.pz[0], up.pz_bound[0]] == close([across.py_same[0], across.py_same_bound[0]], 0.01)
    assert up.risk_bound[0] / up.pz_bound[0] == close(across.risk_bound[0] / across.py_bound[0])


@pytest.mark.parametrize(
    ("technical", "operational", "verdict"),
    [
        (3e-9, None, "exceeds"),
        (3e-9, 1e-11, "exceeds"),
        (2e-9, 1e-10, "meets"),
        (2e-9, 1e-9, "inconclusive"),
        (2e-9, 4e-9, "exceeds"),
    ],
)
def test_the_technical_risk_and_the_total_have_their_own_targets(technical, operational, verdict):
    per_passing = 0.1 * (1 + 0.036 / 0.032 * 20 / 960 + 0.036 / 0.010 * 1.5 / 960)
    passings = technical / per_passing / laplace_overlap(1000, 58)
    options = {"py0": 0.1, "passing_opposite": passings}
    if operational:
        pz0 = 1 - (2 + HEIGHT / 58) * np.exp(-HEIGHT / 58) / 2
        log = pd.DataFrame({"date": ["2024-05-01"], "duration_min": 30, "crossed": 0})
        options |= {"events": log, "flight_hours": passings * per_passing * pz0 * 0.5 / operational}
    result = vertical("laplace:58", **options)
    assert result.verdict == verdict and result.rows.risk[0] == close(technical + (operational or 0))


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("laplace:58", {"passing_opposite": 0.2}, "py0"),
        ("rnp4", {}, "lateral errors"),
        ("laplace:58", {"separation": -1000}, "in feet"),
        ("laplace:58", {"aad_unit": "m"}, "goes with"),
        ("laplace:58", {"pz0": 0.5}, "no option"),
    ],
)
def test_bad_input_is_explained(source, options, cause):
    with pytest.raises(tr.InputError, match=cause):
        vertical(source, **options)

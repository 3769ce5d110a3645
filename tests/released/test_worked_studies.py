"""The worked studies: those of each release keep their numbers, and those in reports/ agree with the papers."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released import interface, runs
from scipy import optimize, stats

from tailrisk import dataset_path, write_report

REPORTS = Path(__file__).parents[2] / "reports"
WINGSPAN = 0.032


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


def convolution(spacing, a, b):
    """Of two Laplace distributions."""
    if a == b:
        return (1 + spacing / a) * np.exp(-spacing / a) / (4 * a)
    return (a * np.exp(-spacing / a) - b * np.exp(-spacing / b)) / (2 * (a**2 - b**2))


def threshold_stability(result):
    parts = ((0.991, 0.6), (0.009, 2.92))
    truth = (
        2 * WINGSPAN * sum(v * w * convolution(np.array([30, 50]), a, b) for v, a in parts for w, b in parts)
    )
    *fitted, (_, true_law) = result.rows.groupby("scenario", sort=False)
    assert true_law.probability.to_numpy() == close(truth, 1e-4)
    assert len(fitted) == 3 and all((rows.probability_bound > truth).all() for _, rows in fitted)
    values, tails = pd.read_csv(dataset_path("nopac_lateral_simulated.csv")).xtk_nm, result.tails
    assert tails.n_exceedances[tails.scenario == "Threshold 5 NM"].sum() == (values.abs() > 5).sum()


def far_tail_assumption(result):
    *bounds, truth = (rows for _, rows in result.rows.groupby("scenario", sort=False))
    unlimited, mild, exponential = (each.risk_bound.to_numpy() for each in bounds)
    assert (unlimited >= mild).all() and (mild >= exponential).all() and (exponential > truth.risk).all()
    assert result.scenarios["Exponential"].verdicts[-1] == "meets"


def reference_system(result):
    _, busier, wider = result.rows.itertuples()
    assert (busier.risk_ratio, busier.risk_ratio_bound) == close((1.5, 1.5), 1e-9)
    parts = ((0.991, 0.6), (0.009, 2.92))
    near, far = sum(v * w * convolution(np.array([30, 40]), a, b) for v, a in parts for w, b in parts)
    assert 1.5 * far / near < wider.risk_ratio_bound < 1.5


def rnp4_de_against_gaussian(result):
    # Fujita (2009), Table 2. Py also averages over a wingspan, which adds up to 0.4%.
    table = {26: [1.31e-8, 3.30e-19, 6.86e-17, 2.43e-24], 30: [7.45e-10, 4.77e-25, 1.68e-19, 6.70e-32]}
    for spacing, published in table.items():
        py = result.rows.probability[result.rows.spacing_nm == spacing]
        assert (py / (2 * WINGSPAN)).tolist() == close(published, 0.01)


def route_system_slop(result):
    scale, shares = 4 / np.log(20), (0.6, 0.2, 0.2)
    offset = sum(
        v * w * convolution(30 + i - j, scale, scale)
        for i, v in enumerate(shares)
        for j, w in enumerate(shares)
    )
    gaps = [convolution(30, scale, scale), offset, convolution(28, scale, scale)]
    # Only the two routes that are 30 NM apart count for anything.
    assert (result.rows.risk[:3] / result.rows.risk[0]).tolist() == close(np.array(gaps) / gaps[0], 1e-3)
    assert result.scenarios["No offsets"].pairs["py"].max() == close(2 * WINGSPAN * gaps[0], 1e-3)


def nat_5_minutes(result):
    # NATS (2012) on the RLongSM trial: its result, and Table 5-1.
    published = [1.07e-12, 3.96e-11, 1.79e-12, 1.79e-12, 7.87e-12, 1.92e-9, 2.15e-11, 1.07e-14]
    assert result.rows.risk.tolist() == close(published, 0.005) and result.meets


def nopac_10_minutes(result):
    rows, pairs = (
        result.rows.set_index("scenario"),
        pd.read_csv(dataset_path("nopac_gain_loss_simulated.csv")),
    )
    # The closing speeds and the other figures are those of the paper's Tables 3 and 6.
    for name, speed, hours in (("Pessimistic", 66.2, 1.375), ("Half the segment", 153.6, 0.6875)):
        factor = 2 * 0.088 * 0.538 * (speed / 0.072 + 20 / 0.064 + 1.5 / 0.02) * 0.072 / (speed * hours)
        assert rows.risk[name] == close(factor * rows.probability[name], 1e-3)
    sizes = pairs.gain_loss_min.abs().to_numpy()

    def cost(scale):
        return -np.log(
            stats.laplace.sf(sizes - 0.5, 0, scale) - stats.laplace.sf(sizes + 0.5, 0, scale)
        ).sum()

    scale = optimize.minimize_scalar(cost, bounds=(0.5, 3)).x
    overlap = stats.laplace.sf(pairs.initial_separation_min - 5, 0, scale / 2).mean()
    assert rows.probability["Half the segment"] == close(overlap, 0.1)
    assert rows.risk["Pessimistic"] > rows.risk["Optimistic"] > rows.risk["Present minimum"]


def logged_hours(axis):
    """The share of the flight time on a wrong track or level, and the crossings per flight hour."""
    log, flown = (
        pd.read_csv(dataset_path(f"{name}_simulated.csv"), comment="#")
        for name in (f"{axis}_events", "flight_hours")
    )
    minutes = log.duration_min.fillna(log.duration_min[log.duration_min > 0].mean())
    return np.array([minutes.sum() / 60, log.crossed.sum()]) / flown.flight_hours.sum()


def lateral_yearly(result):
    (time, crossings), scale, risks = logged_hours("lateral"), 4 / np.log(20), result.rows.risk
    wrong = (time * convolution(0, scale, scale)) * (1 + 0.036 / WINGSPAN * 20 / 10 + 0.54)
    crossed = crossings / 80 * (1 + 0.036 / WINGSPAN * 80 / 10 + 0.54)
    technical = convolution(30, scale, scale) * (1 + 0.036 / WINGSPAN * 75 / 10 + 0.54)
    assert risks[0] == close(0.02 * 0.538 * 2 * WINGSPAN * (wrong + crossed + technical), 1e-3)
    assert risks[1] > risks[2] > risks[0]


def vertical_yearly(result):
    (time, crossings), rows = logged_hours("vertical"), result.rows
    pz0 = 2 * stats.norm.cdf(60.76 / (81.7 * np.sqrt(2))) - 1
    wrong, crossed = (1 + (0.036 / WINGSPAN * 20 + 3.6 * speed) / 960 for speed in (1.5, 15))
    assert rows.probability[:2].tolist() == close([2.2e-16, 3.4e-7], 0.02)
    assert rows.risk[0] == close(0.05 * 0.06 * (pz0 * time * wrong + crossings * 0.02 / 15 * crossed), 1e-3)
    assert rows.probability[0] < rows.probability[2] < rows.probability[1]


@pytest.mark.parametrize("path", sorted(REPORTS.glob("*.toml")), ids=lambda path: path.stem)
def test_each_study_gives_its_figures(path):
    globals()[path.stem](runs.worked_study(path))


@pytest.mark.parametrize("name", ["nat_5_minutes", "rnp4_de_against_gaussian"])
def test_a_study_gives_a_report_with_figures(name, tmp_path):
    write_report(runs.worked_study(REPORTS / f"{name}.toml"), tmp_path)
    assert "<figure>" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("group", ["numbers", "exponential", "verdicts"])
@pytest.mark.parametrize(
    "path",
    sorted(interface.FIXTURES.glob("release_*/studies/*.toml")),
    ids=lambda path: f"{path.parents[1].name}-{path.stem}",
)
def test_a_released_study_keeps_its_answers(path, group):
    """Edit a pin only to correct a wrong result. The tolerance is for optimisers on other machines."""
    released = json.loads((path.parents[1] / f"{group}.json").read_text())[path.stem]
    present = interface.figures(runs.worked_study(path))[group]
    expected = released if group == "verdicts" else close(released, 1e-5)
    assert {key: present.get(key) for key in released} == expected

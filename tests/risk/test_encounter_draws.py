"""The probability in each posterior draw, against the Rice formula for that draw alone."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import tailrisk as tr
from tailrisk.distributions.histogram import Histogram
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.risk.aircraft import PRESETS
from tailrisk.risk.encounter.geometry import Encounter, Flight
from tailrisk.risk.encounter.posterior import encounter_draws
from tailrisk.risk.encounter.rice import encounter_probability
from tailrisk.tails.result import with_draws

AIRCRAFT = PRESETS["nopac"].aircraft
assumed = UncertainModel.assumed
FOOT = 0.3048 / 1852


@pytest.fixture(scope="module")
def uncertain():
    skewed = tr.Mixture([tr.Laplace(1), tr.Laplace(1.5, 1)], [0.8, 0.2])
    return with_draws(tr.fit_tails(skewed.rvs(4000), threshold=2), 0.95)


def one_draw(draws, column, scale=1.0):
    """A draw as a fine histogram."""
    edges = scale * np.sinh(np.linspace(-7, 7, 1001))
    masses = draws.mass(edges[:-1], edges[1:])[:, column] + 1e-300
    return Histogram(edges, masses / masses.sum())


def deciding(drawn):
    return np.argsort(drawn)[int(0.95 * drawn.size)]


def test_a_crossing_with_growing_errors(uncertain):
    def crossing(model):
        flight = Flight(speed=480, cross=model, along=model, along_growth=0.1)
        return Encounter.crossing(flight, replace(flight, along=tr.Gaussian(1)), angle=60, distances=(40, 75))

    draws = uncertain.draws
    drawn = encounter_draws(
        crossing(uncertain.model),
        AIRCRAFT,
        [uncertain, uncertain, assumed(tr.Gaussian(1)), uncertain],
        duration=15,
    )
    alone = encounter_probability(crossing(one_draw(draws, deciding(drawn))), AIRCRAFT, duration=15)
    assert drawn[deciding(drawn)] == pytest.approx(alone.probability, rel=0.05, abs=0)


@pytest.mark.parametrize("climb", [0, 60])
def test_fitted_errors_in_height(uncertain, climb):
    def crossing(model):
        flight = Flight(speed=480, cross=tr.Laplace(0.5), along=tr.Laplace(1), vertical=model)
        geometry = {"distances": (40, 42), "above": -1200 * FOOT, "climb": climb * 60 * FOOT}
        return Encounter.crossing(flight, flight, angle=90, **geometry)

    height = uncertain.affine(40 * FOOT)
    drawn = encounter_draws(
        crossing(height.model),
        AIRCRAFT,
        [assumed(tr.Laplace(1)), assumed(tr.Laplace(0.5))] * 2,
        height,
        duration=10,
    )
    model = one_draw(height.draws, deciding(drawn), 40 * FOOT)
    alone = encounter_probability(crossing(model), AIRCRAFT, duration=10)
    assert drawn[deciding(drawn)] == pytest.approx(alone.probability, rel=0.08, abs=0)


def test_one_flight_on_the_other_track_sets_the_floor():
    errors = np.append(tr.Laplace(0.3).rvs(24_000), 30)
    seen = with_draws(tr.fit_tails(errors, threshold=1), 0.95).observed
    core = assumed(tr.Laplace(0.3))
    cross = replace(core, bounded=True, observed=seen)  # draws that know nothing of it
    flight = Flight(speed=480, cross=core.model, along=core.model)
    pair = Encounter(first=flight, second=flight, angle=180, ahead=60, right=30)
    drawn = encounter_draws(pair, AIRCRAFT, [core, cross] * 2, duration=7.5, shape="box")
    # Either aircraft may stray towards the other. It then passes as on one track, but with one error in place of two.
    same_track = encounter_probability(
        replace(pair, right=0), AIRCRAFT, duration=7.5, shape="box"
    ).probability
    one_error = (1 - np.exp(-0.032 / 0.3)) / tr.lateral_overlap(core.model, 0, 0.032)
    assert drawn.max() == pytest.approx(
        2 * same_track * one_error / 24_001 * stats.gamma(2).ppf(1 / 1.5), rel=0.1
    )

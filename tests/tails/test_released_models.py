"""Files of format version 1 must open, whole, in every later release. Never edit or rewrite them."""

from pathlib import Path

import pytest

import tailrisk as tr

FOLDER = Path(__file__).parents[1] / "fixtures" / "model_v1"


def test_a_version_1_model_opens():
    tails = tr.Spliced(tr.Laplace(0.8), tr.Tail(-5, 1e-3, 0, 2.9), tr.Tail(5, 2e-3, 0.1, 2.9))
    assert tr.load_model(FOLDER / "assumed.json") == tr.Mixture([tr.Gaussian(1.8, 1), tails], [0.25, 0.75])


def test_a_version_1_fit_opens_with_its_bounds():
    fit = tr.load_model(FOLDER / "simulated_fit.json")
    assert (fit.total, fit.unit, len(fit.warnings), fit.origin.simulated) == (400, "NM", 3, True)
    assert (fit.upper.shape, fit.lower.scale) == (0.3859178679384384, 0.45535667595840973)
    assert (fit.lower.threshold, fit.lower.n_exceedances) == (-0.42895, 100)
    assert tr.lateral_overlap(fit.model, 10, 0.032) == pytest.approx(2.4965976583716654e-05, rel=1e-7, abs=0)
    assert tr.lateral_overlap_bound(fit, 10, 0.032) == pytest.approx(6.858380277219536e-05, rel=1e-3, abs=0)
    assert tr.separation_loss_bound(fit, 10) == pytest.approx(0.005711167542845141, rel=1e-3, abs=0)

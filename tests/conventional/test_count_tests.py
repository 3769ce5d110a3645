import numpy as np
import pytest
from scipy import stats

from tailrisk import Gaussian, InputError, Laplace, Sample
from tailrisk.conventional.count_tests import tail_counts, tail_test

TRUE = {"true": Laplace(1)}


def test_default_distances_are_those_of_the_ranks():
    x = Laplace(1).rvs(24_000)
    table = tail_counts(x, TRUE, centre=0)
    assert table["observed"].tolist() == [1000, 300, 100, 30, 10, 3, 1]
    assert table["distance"].tolist() == np.sort(abs(x))[-table["observed"]].tolist()
    chance = np.exp(-table["distance"].to_numpy())
    assert table["expected"].to_numpy() == pytest.approx(24_000 * chance, rel=1e-12)
    law = stats.binom(24_000, chance)
    smaller = np.minimum(law.cdf(table["observed"]), law.sf(table["observed"] - 1))
    assert table["p_value"].to_numpy() == pytest.approx(np.minimum(2 * smaller, 1), rel=1e-9, abs=0)


def test_tiny_p_values_keep_their_digits():
    table = tail_counts([0.0, 0.1, 60.0], TRUE, centre=0, distances=[60])
    assert table["p_value"][0] == pytest.approx(6 * np.exp(-60), rel=1e-9, abs=0)


def test_rounded_reports_are_counted_at_bin_edges_outside_the_floor():
    sample = Sample([-7, -5, 5, 6, 9], counts=[2, 20, 25, 8, 1], floor=5, total=5000, resolution=1)
    table = tail_counts(sample, TRUE)
    assert (table["distance"].tolist(), table["observed"].tolist()) == ([4.5, 5.5, 6.5, 8.5], [56, 11, 3, 1])
    assert table["expected"][0] == pytest.approx(5000 * np.exp(-4.5))
    assert tail_counts(sample, TRUE, distances=[6, 6.2])["observed"].tolist() == [11, 3]
    with pytest.raises(InputError, match="inside the floor"):
        tail_counts(sample, TRUE, distances=[3])


def test_absolute_values_count_both_sides():
    x = Laplace(1).rvs(3000)
    assert tail_counts(Sample(abs(x), absolute=True), TRUE).equals(tail_counts(x, TRUE, centre=0))


def test_verdicts_tell_too_light_from_too_heavy_in_the_order_given():
    models = {"wide": Laplace(1.5), **TRUE, "normal": Gaussian(1.41)}
    verdicts = tail_test(tail_counts(Laplace(1).rvs(10_000), models))
    assert verdicts[["model", "rejected", "too_light"]].to_numpy().tolist() == [
        ["wide", True, False],
        ["true", False, False],
        ["normal", True, True],
    ]


@pytest.mark.parametrize("form", [np.asarray, np.round])
def test_the_true_model_is_seldom_rejected(form):
    samples = form(np.random.default_rng(0).laplace(size=(150, 1500)))
    rejected = sum(tail_test(tail_counts(x, TRUE))["rejected"][0] for x in samples)
    assert rejected <= stats.binom.isf(0.01, 150, 0.05)


@pytest.mark.parametrize(("models", "distances"), [({}, None), ({"a": 3}, None), (TRUE, []), (TRUE, [-1])])
def test_bad_input_is_refused(models, distances):
    with pytest.raises(InputError):
        tail_counts(Laplace(1).rvs(50), models, distances=distances)

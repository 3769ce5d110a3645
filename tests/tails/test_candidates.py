import numpy as np
import pytest

from tailrisk.data.sample import Sample
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import collect_findings
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.fit import fit_side
from tailrisk.tails.thresholds.candidates import candidate_levels


def laplace(size, scale=1.0):
    return np.random.default_rng(0).laplace(0, scale, size)


def counts(side):
    return [side.count(level) for level in candidate_levels(side)]


@pytest.mark.parametrize(
    ("size", "most", "fewest", "number"),
    [(24_000, 2500, 40, 10), (3000, 750, 30, 10), (448, 112, 20, 10), (200, 50, 20, 10), (50, 20, 11, 7)],
)
def test_exceedances_form_a_geometric_series(size, most, fewest, number):
    assert counts(Side.of(Sample(laplace(size)))) == pytest.approx(
        np.geomspace(most, fewest, number), abs=0.6
    )


@pytest.mark.parametrize("scale", [0.5, 1.5, 12])
@pytest.mark.parametrize("pool_about", [None, 0.0])
def test_rounded_levels_are_distinct_edges_that_can_be_fitted(scale, pool_about):
    side = Side.of(Sample(np.round(laplace(13_000, scale))), pool_about=pool_about)
    levels = candidate_levels(side)
    assert (levels % 1 == 0.5).all() and (np.diff(counts(side)) < 0).all()
    with collect_findings() as doubts:
        assert [fit_side(side, level).threshold for level in levels] == list(levels)
    assert not doubts


@pytest.mark.parametrize("rounded", [False, True])
def test_thresholds_of_the_two_sides_cannot_cross(rounded):
    errors = laplace(200, 3)
    sample = Sample(np.r_[np.zeros(1800), np.round(errors) if rounded else errors])
    assert all(candidate_levels(Side.of(sample, tail))[0] > 0 for tail in ("upper", "lower"))


@pytest.mark.parametrize("reports", [15, 300, 20_000])
def test_the_floor_is_the_lowest_candidate(reports):
    side = Side.of(Sample(10 + np.abs(laplace(reports, 3)), floor=10, total=1_000_000))
    assert candidate_levels(side)[0] == 10


@pytest.mark.parametrize(("floor", "edge"), [(9.5, 9.5), (10, 10.5), (9.7, 10.5)])
def test_a_rounded_floor_gives_the_first_edge_at_or_above_it(floor, edge):
    side = Side.of(Sample(10 + np.floor(np.abs(laplace(200, 3))), floor=floor, total=100_000))
    assert candidate_levels(side)[0] == edge


@pytest.mark.parametrize(
    "sample",
    [
        Sample(laplace(18)),
        Sample([-1, 0, 1, 2], counts=[100, 900, 100, 30]),
        Sample(-10 - np.abs(laplace(50)), floor=10, total=1000),
    ],
)
def test_hopeless_samples_are_refused(sample):
    with pytest.raises(NotEnoughData, match="Too few exceedances"):
        candidate_levels(Side.of(sample))


def test_the_number_of_candidates_is_limited():
    with pytest.raises(InputError, match="500"):
        candidate_levels(Side.of(Sample(laplace(500))), count=501)

import numpy as np
import pytest

from tailrisk import Laplace, Mixture, Sample
from tailrisk.conventional.dde import dde_posterior

NATS = Mixture([Laplace(0.11), Laplace(0.27)], [0.89, 0.11])
POINTS = ["median", "low", "high"]


def test_percentiles_match_a_plain_grid_in_three_dimensions():
    x = np.round(Mixture([Laplace(1), Laplace(4)], [0.9, 0.1]).rvs(1500))
    sizes, counts = np.unique(np.abs(x), return_counts=True)
    axes = [np.geomspace(0.6, 1.35, 70), np.geomspace(1.4, 9, 70), np.linspace(0.003, 0.6, 150)]
    core, tail, share = np.meshgrid(*axes, indexing="ij", sparse=True)

    def beyond(size):
        return (1 - share) * np.exp(-max(size, 0) / core) + share * np.exp(-max(size, 0) / tail)

    logs = sum(
        n * np.log(beyond(size - 0.5) - beyond(size + 0.5)) for size, n in zip(sizes, counts, strict=True)
    )
    mass = np.exp(logs - logs.max()) * np.sqrt(core / tail)
    table = dde_posterior(Sample(x), loc=0).table
    assert table["parameter"].tolist() == ["core_scale", "tail_scale", "tail_share"]
    for index, axis in enumerate(axes):
        margin = np.moveaxis(mass, index, 0).sum(axis=(1, 2)) / mass.sum()
        expected = np.interp([0.5, 0.025, 0.975], np.cumsum(margin) - margin / 2, axis)
        assert table[POINTS].to_numpy()[index] == pytest.approx(expected, rel=0.015)


def test_the_stress_case_has_every_parameter_at_its_upper_point():
    posterior = dde_posterior(NATS.rvs(24_000) + 3)
    for model, point in ((posterior.median_model, "median"), (posterior.stress_model, "high")):
        assert [part.scale for part in model.components] + [model.weights[1]] == posterior.table[
            point
        ].tolist()
        assert model.mean() == pytest.approx(3, abs=0.005)
    assert posterior.table["median"].tolist() == pytest.approx([0.11, 0.27, 0.11], rel=0.3)


def test_one_laplace_gives_two_scales_close_to_its_own():
    posterior = dde_posterior(Laplace(2).rvs(24_000))
    core, tail, _ = posterior.table[POINTS].to_numpy()
    assert (core < tail).all() and [core[0], tail[0]] == pytest.approx([2, 2], rel=0.12) and tail[2] < 4


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_unit_and_sign_do_not_matter(factor):
    x = NATS.rvs(5000)
    plain = dde_posterior(x, loc=0).table[POINTS].to_numpy()
    folded = dde_posterior(Sample(abs(x) * factor, absolute=True)).table[POINTS].to_numpy()
    assert folded / [[factor], [factor], [1]] == pytest.approx(plain, rel=0.02)


def test_a_floor_leaves_the_core_open_but_not_the_tail():
    x = Mixture([Laplace(0.3), Laplace(5)], [0.98, 0.02]).rvs(100_000)
    core, tail, share = (
        dde_posterior(Sample(x[abs(x) >= 10], floor=10, total=x.size)).table[POINTS].to_numpy()
    )
    assert core[2] > 10 * core[1]
    assert 3 < tail[1] < 5 < tail[2] < 8 and 0.005 < share[1] < 0.02 < share[2] < 0.05

"""Frequency tables with uneven and open classes, against scipy's own censored likelihood."""

import numpy as np
import pytest
from scipy import optimize, stats

import tailrisk as tr
from tailrisk.data.sample import negated

EDGES = np.array([0, 1, 2, 3, 5, 10, 15, np.inf])
COUNTS = np.array([9000, 3000, 900, 400, 90, 12, 3])
SIGNED = np.array([-np.inf, -8, -5, -3, -2, -1, 0, 1, 2, 3, 5, 8, np.inf])


def loglik(distribution, edges, counts):
    with np.errstate(divide="ignore"):
        return counts[counts > 0] @ np.log(-np.diff(distribution.sf(edges))[counts > 0])


def best(function, start):
    found = optimize.minimize(lambda x: -function(x), start, method="Nelder-Mead", options={"xatol": 1e-7})
    return found.x, -found.fun


def written(path, header, edges, counts):
    rows = [
        f"{low:g} to {high:g},{count}\n" for low, high, count in zip(edges, edges[1:], counts, strict=False)
    ]
    path.write_text(f"{header},count\n" + "".join(rows))
    return str(path)


@pytest.mark.parametrize("shape", [-0.15, 0.0, 0.4])
def test_the_fit_maximises_the_censored_likelihood(shape):
    edges = np.array([0, 0.3, 1, 1.5, 3, 4, np.inf])
    counts = np.histogram(stats.genpareto(shape).rvs(3000, random_state=1), edges)[0]
    sample = tr.Sample.from_classes(np.r_[0, edges + 2], np.r_[5000, counts])
    fit = tr.fit_gpd(sample, 2)
    point, peak = best(lambda x: loglik(stats.genpareto(x[0], 0, x[1]), edges, counts), [0.1, 1])
    assert (fit.shape, fit.scale, fit.loglik) == pytest.approx((*point, peak), abs=1e-5)
    assert fit.exponential_scale == pytest.approx(
        best(lambda x: loglik(stats.expon(0, x[0]), edges, counts), [1])[0][0]
    )
    for end in fit.interval("shape"):
        profile = best(lambda x, end=end: loglik(stats.genpareto(end, 0, x[0]), edges, counts), [1.2])[1]
        assert 2 * (peak - profile) == pytest.approx(stats.chi2(1).ppf(0.95), abs=0.02)
    assert tr.fit_gpd(negated(sample), -2, tail="lower").shape == pytest.approx(fit.shape)


def test_a_threshold_moves_to_the_edge_of_a_class():
    with pytest.warns(tr.DataWarning, match="edge of a class, 3"):
        assert tr.fit_gpd(tr.Sample.from_classes(EDGES, COUNTS), 3.4).n_exceedances == 505


def test_conventional_fits_use_the_same_likelihood():
    sample = tr.Sample.from_classes(EDGES, COUNTS, absolute=True)
    for family, sizes in (("laplace", stats.expon), ("gaussian", stats.halfnorm)):
        scale, peak = best(lambda x, sizes=sizes: loglik(sizes(0, x[0]), EDGES, COUNTS), [2])
        fit = tr.fit_conventional(sample, family)
        assert ([*fit.parameters.values()][1], fit.loglik) == pytest.approx((scale[0], peak), rel=1e-4)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_model_keeps_the_share_of_each_class_and_survives_saving(tmp_path, pooled):
    truth = stats.laplace(0, 1.2)
    counts = np.rint(-2e5 * np.diff(truth.sf(SIGNED)))
    fit = tr.fit_tails(tr.Sample.from_classes(SIGNED, counts, unit="NM"), pooled=pooled)
    assert fit.model.sf(SIGNED[1:-1]) == pytest.approx(truth.sf(SIGNED[1:-1]), rel=0.05)
    # Inside the open class the parts allow for a wider one, which the single fit does not.
    assert fit._with_clusters(fit._classical_model).sf(12) == pytest.approx(truth.sf(12), rel=0.05)
    assert truth.sf(12) < fit.model.sf(12) < tr.separation_loss_bound(fit, 12)
    fit.to_unit("m").save(tmp_path / "model.json")
    again = tr.load_model(tmp_path / "model.json").to_unit("NM")
    bound = tr.lateral_overlap_bound(fit, 20, 0.032)
    assert tr.lateral_overlap_bound(again, 20, 0.032) == pytest.approx(bound, rel=1e-3)
    assert bound > tr.lateral_overlap(tr.Laplace(1.2), 20, 0.032)


def test_an_open_class_withholds_meets_until_it_is_accepted(tmp_path):
    path = written(tmp_path / "sizes.csv", "size_nm", EDGES, COUNTS)
    question = {"absolute": True, "spacing": [200], "passing_same": 0.01}
    result = tr.analyse("lateral", source=path, **question).to_dict()
    assert (result["rows"][0]["verdict"], result["withheld_by"]) == ("inconclusive", ["open-class"])
    sample = tr.Sample.from_classes(EDGES, COUNTS, unit="NM", absolute=True)
    accepted = tr.analyse("lateral", source=sample, accept=["open-class"], **question).to_dict()
    assert (accepted["rows"][0]["verdict"], accepted["rows"][0]["py"]) == ("meets", result["rows"][0]["py"])


def test_losses_in_classes_are_the_mirror_image_of_gains(tmp_path):
    counts = np.rint(-5e4 * np.diff(stats.laplace(0.3, 0.9).sf(SIGNED)))
    gains = written(tmp_path / "gains.csv", "gain_min", SIGNED[1:], counts[1:])
    losses = written(tmp_path / "losses.csv", "loss_min", -SIGNED[:0:-1], counts[:0:-1])
    first, second = (
        tr.analyse("longitudinal", source=path, minimum=6, period=60, **options).to_dict()
        for path, options in ((gains, {}), (losses, {"holds": "losses"}))
    )
    assert first["risk_bound"] == second["risk_bound"] > 0


def test_monitor_counts_only_at_the_edges_of_classes(tmp_path):
    path = written(tmp_path / "sizes.csv", "size_nm", EDGES, COUNTS)

    def monitor(assumed, distances):
        return tr.analyse("monitor", data=path, absolute=True, assumed=assumed, distances=distances)

    result = monitor("laplace:2.5", [5, 10])
    counted = dict(zip(result.counts["distance"], result.counts["observed"], strict=True))
    assert (result.verdict, counted[5], counted[10], counted[15], max(counted)) == ("meets", 105, 15, 3, 15)
    assert monitor("laplace:2.5", [5, 30]).verdict == "inconclusive"
    assert monitor("laplace:1", [5]).verdict == "exceeds"


def test_a_refusal_gives_the_count_that_was_tested():
    values = np.repeat([20.1, 20.3, 20.5, 20.7, 20.8, 21.0, 21.4], [4, 4, 4, 3, 4, 3, 2])
    with pytest.raises(tr.NotEnoughData, match=r"9 values, of 3 different sizes.*20\.75"):
        tr.select_threshold(tr.Sample(values, resolution=0.1))

from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import tailrisk as tr


@pytest.fixture(scope="module")
def result():
    return tr.analyse("lateral", source="laplace:1.5", spacing=[20, 30])


def test_a_plot_draws_the_results_numbers_on_the_given_axes(result):
    ax = Figure().subplots()
    assert tr.plots.plot_spacing(result, ax=ax) is ax
    assert ax.lines[0].get_ydata().tolist() == result.curve["py"].tolist()


def test_there_is_no_risk_to_plot_without_traffic(result):
    with pytest.raises(tr.InputError, match="no traffic"):
        tr.plots.plot_spacing(result, "risk", ax=Figure().subplots())


def test_results_and_fits_show_in_a_notebook(result):
    assert f"{result.rows['py'][0]:.4g}" in result._repr_html_()
    assert result.tables()["rows"].equals(result.rows)
    fit = tr.fit_tails(tr.Sample(tr.Laplace(1).rvs(500), unit="<b>"))
    assert "&lt;b&gt;" in fit._repr_html_()
    assert fit.to_frame()["shape"].tolist() == [fit.lower.shape, fit.upper.shape]


VALUES = tr.Laplace(1).rvs(800, rng=1)
TAIL_PLOTS = ["plot_stability", "plot_survival", "plot_qq", "plot_density"]


@cache
def tail(kind):
    if kind == "fit_tails":
        return tr.fit_tails(tr.Sample(VALUES, unit="NM"), threshold=2)
    if kind == "rounded":
        return tr.fit_gpd(tr.Sample(np.round(2 * VALUES) / 2, resolution=0.5), 0.75)
    if kind == "stability_scan":
        return tr.stability_scan(VALUES, candidates=[-1, -1.5, -2, -30], tail="lower")
    return tail("fit_tails").upper if kind == "upper" else tr.fit_gpd(VALUES, -2, tail="lower")


def drawn(plot, *arguments):
    return plot(*arguments, ax=Figure(figsize=(4, 3)).subplots())


def line(ax, label):
    return next(each for each in ax.lines if each.get_label() == label).get_data()


@pytest.mark.parametrize("kind", ["fit_tails", "upper", "fit_gpd", "rounded", "stability_scan"])
@pytest.mark.parametrize("name", TAIL_PLOTS)
def test_each_tail_plot_takes_each_fit_and_its_legend_covers_nothing(name, kind):
    ax = drawn(getattr(tr.plots, name), tail(kind))
    assert np.isfinite(ax.lines[0].get_xydata()).any()
    if name != "plot_stability":
        box = ax.get_legend().get_window_extent()
        for each in ax.lines:
            path = each.get_transform().transform_path(each.get_path())
            assert not box.count_contains(path.vertices)
            assert each.get_linestyle() == "None" or not path.intersects_bbox(box, filled=False)


def test_a_fit_draws_its_own_data_and_formula():
    fit = tail("fit_gpd")
    formula = stats.genpareto(fit.shape, 2, fit.scale)
    x, y = line(drawn(fit.plot_survival), "generalized Pareto")
    assert np.nan_to_num(y) == pytest.approx(fit.rate * formula.sf(-x), rel=1e-9, abs=0)
    x, y = line(drawn(fit.plot_density), "generalized Pareto")
    assert y == pytest.approx(fit.rate * formula.pdf(-x), rel=1e-9, abs=0)
    x, y = line(drawn(fit.plot_qq), "generalized Pareto")
    assert y == pytest.approx(np.sort(VALUES[VALUES < -2]))
    assert x == pytest.approx(-formula.isf(np.arange(1, x.size + 1) / (x.size + 1)))
    x, y = drawn(fit.plot_stability).lines[0].get_data()
    assert x[0] == -2
    assert y == pytest.approx(tr.stability_scan(VALUES, candidates=x, tail="lower")["shape"].to_numpy())


def test_a_side_of_a_whole_fit_shows_the_candidates_on_both_sides_of_its_threshold():
    x = drawn(tail("fit_tails").to_unit("km").upper.plot_stability).lines[0].get_xdata()
    assert x.min() < 2 * 1.852 < x.max()


def test_a_whole_fit_draws_both_tails_with_their_bounds_in_its_unit():
    ax = drawn(tail("fit_tails").plot_survival)
    (left, below), (right, _) = (each.get_data() for each in ax.lines if each.get_label() == "upper bound")
    assert (left[0], right[0], ax.get_xlabel()) == (-2, 2, "error (NM)")
    assert below == pytest.approx(tr.separation_loss_bound(tail("fit_tails"), -left), rel=1e-6, abs=0)


def test_a_scan_of_the_lower_tail_is_drawn_outwards():
    table = tail("stability_scan")
    x, y = line(drawn(tr.plots.plot_survival, table), "fit beyond -1")
    expected = table["rate"][0] * stats.genpareto(table["shape"][0], 1, table["scale"][0]).sf(-x)
    assert x[-1] < -2
    assert y == pytest.approx(expected, rel=1e-9, abs=0)


def test_what_holds_no_tail_is_refused(result):
    for wrong in (result, tr.Laplace(1), VALUES, result.rows):
        with pytest.raises(tr.InputError, match="stability_scan"):
            drawn(tr.plots.plot_qq, wrong)


@cache
def analysis(name):
    routes = {
        "route": ["A", "B"],
        "position_nm": [0, 20],
        "direction": "east",
        "level": 350,
        "flow_per_hour": 4,
        "speed_kt": [470, 480],
    }
    options = {
        "compare": {"spec": "rnp4", "spacing": 30},
        "encounter": {"source": "laplace:1", "angle": 90, "distances": [20, 22]},
        "longitudinal": {"source": "laplace:0.3", "minimum": 5, "preset": "nat", "vary": "py0=0.3"},
        "monitor": {"data": VALUES, "unit": "NM", "assumed": "rnp4"},
        "system": {"source": "laplace:1", "routes": routes},
    }
    return tr.analyse(name, **options[name])


def heights(ax):
    return ax.lines[0].get_ydata()


OTHER_PLOTS = {
    "plot_comparison": (
        "compare",
        heights,
        lambda r: r.curve["py"][r.curve["model"] == r.models["model"][0]],
    ),
    "plot_collision_rate": ("encounter", heights, lambda r: r.rates["rate_per_min"]),
    "plot_tracks": ("encounter", lambda ax: line(ax, "second")[1], lambda r: 20),
    "plot_minimum": ("longitudinal", heights, lambda r: r.curve["risk"]),
    "plot_separation_loss": ("longitudinal", heights, lambda r: r.loss["q"]),
    "plot_separations": (
        "longitudinal",
        lambda ax: ax.patches[0].get_data().values,
        lambda r: 100 * r.by_separation["pairs"],
    ),
    "plot_tornado": (
        "longitudinal",
        lambda ax: ax.collections[0].get_segments()[0][:, 0],
        lambda r: [r.risk, r.sensitivity["risk"][0]],
    ),
    "plot_monitoring": (
        "monitor",
        lambda ax: line(ax, "observed")[1],
        lambda r: [np.mean(np.abs(VALUES) > each) for each in r.curve["distance"]],
    ),
    "plot_shares": ("system", lambda ax: ax.collections[0].get_array().sum(), lambda r: 100),
}


@pytest.mark.parametrize("name", OTHER_PLOTS)
def test_each_plot_of_an_analysis_draws_its_numbers(name):
    command, shown, expected = OTHER_PLOTS[name]
    result = analysis(command)
    ax = drawn(getattr(tr.plots, name), result)
    np.testing.assert_allclose(np.nan_to_num(shown(ax)), expected(result), rtol=1e-9)


def test_no_public_plot_goes_untested():
    assert set(tr.plots.__all__) == {*TAIL_PLOTS, *OTHER_PLOTS, "plot_spacing", "plot_routes"}

import pytest
from matplotlib.figure import Figure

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

import numpy as np
import pytest

from tailrisk.errors import InputError
from tailrisk.tails.gpd.fit import fit_gpd
from tailrisk.tails.thresholds.stability import stability_scan

VALUES = np.random.default_rng(0).laplace(0, 1.5, 8000)


def test_a_row_is_the_fit_at_its_threshold():
    row, fit = stability_scan(VALUES, candidates=[2]).iloc[0], fit_gpd(VALUES, 2)
    assert (row.n_exceedances, row.rate, row["shape"]) == (fit.n_exceedances, fit.rate, fit.shape)
    assert (row.shape_low, row.shape_high) == fit.interval("shape")
    assert row.modified_scale == pytest.approx(fit.scale - 2 * fit.shape)
    assert row.mean_excess == pytest.approx(VALUES[VALUES > 2].mean() - 2)


@pytest.mark.parametrize("values", [VALUES, np.round(VALUES)], ids=["exact", "rounded"])
def test_bootstrap_and_likelihood_bands_agree_in_a_large_sample(values):
    plain, resampled = (
        stability_scan(values, candidates=[1.5], resamples=each).iloc[0] for each in (0, 1000)
    )
    for name in ("shape", "modified_scale", "mean_excess"):
        low, high = f"{name}_low", f"{name}_high"
        assert resampled[low] < plain[name] < resampled[high]
        assert resampled[high] - resampled[low] == pytest.approx(plain[high] - plain[low], rel=0.15)


@pytest.mark.parametrize("resamples", [0, 50])
def test_a_candidate_with_three_excesses_gives_an_empty_row(resamples):
    table = stability_scan(VALUES, candidates=[np.sort(VALUES)[-4], 2, 100], resamples=resamples)
    assert table.n_exceedances.tolist()[1:] == [3, 0]
    assert table.iloc[0].notna().all() and table.iloc[1:, 2:].isna().all(axis=None)


def test_candidates_in_one_bin_are_one_row():
    assert stability_scan(np.round(VALUES), candidates=[2, 2.5, 2.9, 3]).threshold.tolist() == [2.5, 3.5]


@pytest.mark.parametrize("options", [{"resamples": 5}, {"candidates": []}, {"candidates": np.arange(501)}])
def test_limits_are_stated(options):
    with pytest.raises(InputError, match=r"from \d+ to"):
        stability_scan(VALUES, **options)


def test_the_default_scan_reaches_the_far_side_of_a_bend():
    rng = np.random.default_rng(0)
    table = stability_scan(np.append(rng.laplace(0, 0.6, 23_800), rng.laplace(0, 3, 200)))
    assert (np.diff(table.threshold) > 0).all() and table.n_exceedances.iloc[-1] == 12
    assert table["shape"].max() > 0.25 > table["shape"].iloc[-2:].mean()

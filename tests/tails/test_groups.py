import numpy as np
import pytest
from scipy import stats

from tailrisk import DataWarning, InputError, Laplace, NotEnoughData, Sample
from tailrisk.data.rounding import find_lattice
from tailrisk.tails.groups.comparison import compare_groups, split_groups


def fleets(*arrays, **options):
    return {f"fleet {index}": Sample(each, **options) for index, each in enumerate(arrays)}


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ([10.0, 9.0, 2.5, np.nan], ["2.5", "9", "10", "(blank)"]),
        (["b", " ", "(blank)", "007"], ["(blank)", "007", "b", "((blank))"]),
        (np.array([2019.0, "2019", None, "A"], dtype=object), ["2019", "A", "(blank)"]),
        (np.array(["2020-05-01"] * 3 + ["NaT"], dtype="datetime64[ns]"), ["2020-05-01", "(blank)"]),
        (["", "", "", ""], ["(blank)"]),
    ],
)
def test_labels_are_as_written_and_no_row_is_lost(labels, names):
    groups = split_groups(Sample([1.1, 2.3, 3.7, 4.9], counts=[1, 2, 3, 4], columns={"by": labels}), "by")
    assert list(groups) == names and sum(group.total for group in groups.values()) == 10


def test_a_small_group_keeps_the_rounding_and_the_unit():
    sample = Sample(np.round(Laplace(2).rvs(500)), unit="min", columns={"by": np.arange(500) < 2})
    small = split_groups(sample, "by")["True"]
    assert (small.size, small.unit, find_lattice(small).step) == (2, "min", 1)


def test_splits_that_cannot_work_are_refused():
    with pytest.raises(InputError, match="limit is 50"):
        split_groups(Sample(np.arange(51), columns={"by": np.arange(51)}), "by")
    with pytest.raises(InputError, match="own total="):
        split_groups(Sample([11, 12], floor=10, total=99, columns={"by": ["a", "b"]}), "by")


def test_both_tests_match_scipy():
    arrays = Laplace(1).rvs(9000), Laplace(1.06).rvs(6000, rng=1)
    test = compare_groups(fleets(*arrays), -1.5, tail="lower")
    excesses = [-1.5 - x[x < -1.5] for x in arrays]
    counts = [[each.size, x.size - each.size] for each, x in zip(excesses, arrays, strict=True)]
    assert test.p_rate == pytest.approx(stats.chi2_contingency(counts, correction=False).pvalue)
    fitted = [(stats.genpareto.fit(each, 0, floc=0), each) for each in (*excesses, np.concatenate(excesses))]
    first, second, both = (stats.genpareto.nnlf(*each) for each in fitted)
    assert test.p_tail == pytest.approx(stats.chi2.sf(2 * (both - first - second), 2), rel=0.02)
    assert test.table["shape"][1] == pytest.approx(fitted[1][0][0], abs=1e-3)
    assert test.table["rate"][1] == excesses[1].size / 6000


def test_a_few_huge_errors_in_a_small_group_show():
    small = np.append(Laplace(0.2).rvs(57), [30.0, 41.0, 55.0])
    test = compare_groups(fleets(Laplace(1).rvs(10_000), small, [0.3]), 2.3)
    assert test.differ and test.p_tail < 0.001 < test.p_rate and "how far" in test.summary
    assert test.table["n_exceedances"].tolist()[1:] == [3, 0] and test.table["shape"][1:].isna().all()


@pytest.mark.parametrize("sizes", [(900, 800, 700), (3000, 60, 200)])
def test_alike_groups_seldom_differ(sizes):
    rng = np.random.default_rng(0)
    tests = [compare_groups(fleets(*(rng.laplace(size=size) for size in sizes)), 2.3) for _ in range(80)]
    assert sum(test.differ for test in tests) <= stats.binom.isf(0.01, 80, 0.05)


def test_absolute_values_give_the_rate_of_one_side():
    x = abs(Laplace(1).rvs(2000))
    table = compare_groups(fleets(x[:1000], x[1000:], absolute=True), -2, tail="lower").table
    assert (table["n"][0], table["rate"][0]) == (1000, np.count_nonzero(x[:1000] > 2) / 2000)


def test_too_few_exceedances_leave_the_tail_untested():
    test = compare_groups(fleets([0.1, 0.25, 3.3], [0.2, 0.47, 4.1]), 3)
    assert (test.p_tail, test.differ) == (None, False) and "Too few" in test.summary


def test_unlike_groups_are_named():
    x = Laplace(1).rvs(1000)
    with pytest.warns(DataWarning, match="fleet 1 are rounded"):
        compare_groups(fleets(x, np.round(x)), 1.5)
    with pytest.raises(InputError, match="unit"):
        compare_groups({"a": Sample(x, unit="m"), "b": Sample(x, unit="NM")}, 1)
    with pytest.raises(InputError, match="2 groups"):
        compare_groups(fleets(x), 1)
    with pytest.raises(NotEnoughData):
        compare_groups(fleets(x, x), 99)

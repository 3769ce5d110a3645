import numpy as np
import pytest
from scipy.signal import lfilter

from tailrisk import DependenceWarning, NotEnoughData, Sample
from tailrisk.findings.base import collect_findings
from tailrisk.tails.dependence.serial import check_serial, extremal_index


def autoregressive(size, memory):
    return lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=size))


@pytest.mark.parametrize("size", [1000, 24_000, 500_000])
def test_a_wandering_track_is_flagged(size):
    with pytest.warns(DependenceWarning, match="flight=.*time="):
        check = check_serial(autoregressive(size, 0.9))
    assert check.dependent and check.extremal_index < 0.5
    assert check.autocorrelation == pytest.approx(0.9, abs=0.04)


def test_interleaved_flights_are_flagged_though_neighbours_are_unrelated():
    rng = np.random.default_rng(0)
    check = check_serial((rng.laplace(size=(10, 1, 50)) + 0.3 * rng.normal(size=(10, 48, 50))).ravel())
    assert check.dependent and abs(check.autocorrelation) < 0.15


def test_a_slight_correlation_is_seen_but_raises_no_warning():
    with collect_findings() as doubts:
        check = check_serial(autoregressive(200_000, 0.2))
    assert check.p_value < 0.001 and not check.dependent and not doubts


@pytest.mark.parametrize("form", [np.asarray, np.round])
def test_independent_values_seldom_alarm(form):
    samples = form(np.random.default_rng(0).standard_t(3, size=(400, 500)))
    assert sum(check_serial(x).dependent for x in samples) <= 4


def test_times_overrule_the_order_of_the_file():
    x, times = autoregressive(3000, 0.9), np.arange(3000).astype("datetime64[s]")
    times[5] = np.datetime64("NaT")
    for order in (np.random.default_rng(0).permutation(3000), np.argsort(x)):
        check = check_serial(Sample(x[order], columns={"time": times[order]}))
        assert (check.dependent, check.order) == (True, "time")


def test_sorted_values_with_dates_only_do_not_alarm():
    rng = np.random.default_rng(0)
    days = rng.integers(30, size=5000).astype("datetime64[D]")
    assert not check_serial(Sample(np.sort(rng.laplace(size=5000)), columns={"time": days})).dependent


def test_an_order_that_says_nothing_gives_none():
    x = np.random.default_rng(0).laplace(size=2000)
    within_groups = np.sort(np.round(x).reshape(4, -1)).ravel()
    table = Sample(x, counts=np.full(2000, 2))
    for sample in (np.sort(x), -np.sort(x), x[np.argsort(abs(x))], within_groups, table, x[:20], np.ones(99)):
        assert check_serial(sample) is None


@pytest.mark.parametrize("window", [1, 2, 5])
def test_the_extremal_index_of_a_moving_maximum(window):
    noise = np.random.default_rng(0).random(200_000)
    values = np.lib.stride_tricks.sliding_window_view(noise, window).max(axis=1)
    assert extremal_index(values, 0.995) == pytest.approx(1 / window, rel=0.12)


def test_the_extremal_index_by_hand():
    values = np.zeros(20)
    values[[0, 1, 2, 3, 13]] = 1
    assert extremal_index(values, 0.5) == pytest.approx(2 * 9**2 / (4 * 9 * 8))
    with pytest.raises(NotEnoughData):
        extremal_index(values, 1)

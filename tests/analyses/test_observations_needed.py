"""The promised number of observations, against samples of that size that are simulated from the fit."""

import numpy as np

import tailrisk as tr
from tailrisk.analyses.common.prospects import observations_needed
from tailrisk.analyses.common.source import Source


def bound(fit):
    return float(tr.lateral_overlap_bound(fit, 25, 0.032))


def test_so_many_observations_bring_the_bound_to_the_target_and_a_tenth_of_them_do_not():
    pilot = tr.fit_tails(tr.Laplace(1).rvs(2000))
    target = bound(pilot) / 5
    needed = observations_needed(Source("pilot", None, fit=pilot), lambda source: bound(source.fit), target)

    def typical(size):
        return np.median([bound(tr.fit_tails(pilot.model.rvs(size, rng=seed))) for seed in range(1, 6)])

    # The promise is for a typical sample, and the bounds of single ones scatter by a factor of about 2.
    assert typical(needed) < 1.5 * target
    assert typical(needed // 10) > target


def test_no_number_is_promised_for_a_target_below_the_estimate():
    pilot = tr.fit_tails(tr.Laplace(1).rvs(2000))
    target = tr.lateral_overlap(pilot.model, 25, 0.032) / 100
    assert (
        observations_needed(Source("pilot", None, fit=pilot), lambda source: bound(source.fit), target)
        is None
    )

"""How well the two regressions recover a known overlap probability, on simulated pairs.

Each replicate has 13,355 pairs, 15 to 60 min apart, judged at a minimum of 10 min. In one case the gain depends on
the relative speed, and in the other on the initial separation; the residual is Laplace. Exits 1 if the 95% bound
covers the truth in fewer than 90% of replicates.
"""

import os
import sys
import warnings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import tailrisk as tr
from tailrisk.conventional.families import fit_conventional
from tailrisk.risk.longitudinal.carry_over import regress_on_separation
from tailrisk.risk.longitudinal.collision import longitudinal_overlap, longitudinal_overlap_bound
from tailrisk.risk.longitudinal.regression import regress_on_speed
from tailrisk.risk.longitudinal.separations import ObservedSeparations

SIZE, REPLICATES = 13_355, 100
APART = np.arange(15, 61)
PLANNED = ObservedSeparations(APART).shifted(10)


def by_speed(rng):
    """A Laplace of scale 0.8 plus a Gaussian of 1.2, whose far tail is the Laplace's times exp(sigma^2 / 2 b^2)."""
    speeds = rng.normal(0, 8, SIZE)
    gains = -0.15 * speeds + rng.laplace(0, 0.8, SIZE)
    truth = np.mean(np.exp(1.2**2 / (2 * 0.8**2) - (APART - 5) / 0.8) / 2)
    return gains, regress_on_speed(gains, speeds), truth


def by_separation(rng):
    def scale(apart):
        return 0.8 + 0.02 * (apart - 15)

    apart = rng.choice(APART, SIZE)
    gains = rng.laplace(0.2 * np.maximum(19 - apart, 0), scale(apart))
    truth = np.mean(np.exp(-(APART - 5 + 0.2 * np.maximum(19 - APART, 0)) / scale(APART)) / 2)
    return gains, regress_on_separation(gains, apart, breaks=[18, 30]), truth


def ratios(case, seed):
    """Over the truth: one Laplace for all pairs; then, with the regression, Laplace, the GPD and its bound."""
    gains, regression, truth = case(np.random.default_rng(seed))
    fit = tr.fit_tails(regression.residuals, rng=seed)
    laplace = fit_conventional(regression.residuals, "laplace").model
    found = [
        longitudinal_overlap(fit_conventional(gains, "laplace").model, PLANNED),
        longitudinal_overlap(laplace, PLANNED, regression=regression),
        longitudinal_overlap(fit.model, PLANNED, regression=regression),
        longitudinal_overlap_bound(fit, PLANNED, regression=regression),
    ]
    return np.array(found) / truth


def main():
    warnings.simplefilter("ignore", tr.TailriskWarning)
    covered = []
    for case in (by_speed, by_separation):
        found = np.array([ratios(case, seed) for seed in range(REPLICATES)])
        covered.append(np.mean(found[:, -1] >= 1))
        print(f"{case.__name__}: over the truth, median (5% to 95%); the bound covers {covered[-1]:.0%}")
        for name, column in zip(("no regression", "Laplace", "GPD", "GPD bound"), found.T, strict=True):
            low, median, high = np.quantile(column, [0.05, 0.5, 0.95])
            print(f"  {name:14} {median:8.3g} ({low:.3g} to {high:.3g})")
    return int(min(covered) < 0.9)


if __name__ == "__main__":
    sys.exit(main())

"""How often the 95% bounds cover the truth when two fitted errors are convolved, and when a log is added.

Each replicate simulates altimetry errors, altitude deviations and a log. The true Pz(1000) is that of a Gaussian
mixture, in closed form. The log's true risk is set equal to the technical one, where a sum of two bounds has
most to lose. Exits 1 if a coverage is significantly under 95%.
"""

import sys
import warnings

import numpy as np
from scipy import stats

import tailrisk as tr
from tailrisk.distributions.convolution import convolve
from tailrisk.risk.bounds import overlap_bound
from tailrisk.risk.operational import compound_poisson_bound
from tailrisk.tails.result import with_draws

REPLICATES, SIZE, CONFIDENCE = 40, 5000, 0.95
SEPARATION, HEIGHT = 1000.0, 60.76
EVENTS, SIGMA, MEAN_MINUTES = 30, 2.0, 10.0


def scale_mixture(variances):
    """A Gaussian whose variance follows this distribution, as (shares, variances)."""
    edges = variances.isf(np.geomspace(1, 1e-14, 121))
    return -np.diff(variances.sf(edges)), (edges[1:] + edges[:-1]) / 2


CASES = {
    "Laplace 45 + Laplace 20": (
        scale_mixture(stats.expon(0, 2 * 45**2)),
        scale_mixture(stats.expon(0, 2 * 20**2)),
    ),
    "Gaussian 40, 5% at 110 + Gaussian 30": (([0.95, 0.05], [40**2, 110**2]), ([1.0], [30**2])),
    "Gaussian 45 + Student t6 of 25": (([1.0], [45**2]), scale_mixture(stats.invgamma(3, 0, 3 * 25**2))),
}


def true_overlap(first, second):
    shares, variances = np.outer(first[0], second[0]).ravel(), np.add.outer(first[1], second[1]).ravel()
    total = 0.0
    for share, variance in zip(shares, variances, strict=True):
        near, far = stats.norm.sf(
            (SEPARATION + np.array([[-HEIGHT], [HEIGHT]])) / np.sqrt(variance + variances)
        )
        total += share * shares @ (near - far)
    return total


def fitted(mixture, rng):
    shares, variances = map(np.array, mixture)
    errors = rng.normal(0, np.sqrt(rng.choice(variances, SIZE, p=shares / shares.sum())))
    return with_draws(tr.fit_tails(errors, rng=int(rng.integers(2**31))), CONFIDENCE)


def main():
    warnings.simplefilter("ignore")
    rng, passed = np.random.default_rng(0), True
    for name, parts in CASES.items():
        truth, ratios = true_overlap(*parts), []
        for _ in range(REPLICATES):
            total = convolve(*(fitted(each, rng) for each in parts), step=2, reach=3000)
            technical = overlap_bound(total, total, np.array([SEPARATION]), HEIGHT, CONFIDENCE)[0] / truth
            minutes = MEAN_MINUTES * rng.lognormal(-(SIGMA**2) / 2, SIGMA, rng.poisson(EVENTS))
            operational = compound_poisson_bound(minutes, 60, CONFIDENCE) / (EVENTS * MEAN_MINUTES)
            ratios.append((technical, (technical + operational) / 2))
        covered = (np.array(ratios) >= 1).sum(axis=0)
        passed &= covered.min() >= stats.binom.ppf(0.01, REPLICATES, CONFIDENCE)
        print(
            f"{name:38} Pz {truth:.2g}: covered in {covered[0]} of {REPLICATES}, the total in {covered[1]}; "
            f"median bound {np.log10(np.median(ratios, axis=0)[0]):.1f} decades above"
        )
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

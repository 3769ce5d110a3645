"""How often the tests of a tail reject a true model at the 5% level, and 95% intervals miss the truth.

The excesses are simulated from a GPD of scale 1, exact and rounded. Exits 1 if a rate is above 7.5% by more
than simulation error explains; the allowance is for the tests and intervals that are only asymptotic.

    python benchmarks/tail_test_size.py [REPLICATES]
"""

import itertools
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.stats import genpareto

import tailrisk as tr

SIZES = (40, 400)
SHAPES = (0.0, 0.2)
STEPS = (0.0, 1 / 12, 2 / 3)
COLUMNS = ("Anderson-Darling", "exponential", "score", "shape interval")
ALLOWED = 0.075


def rejections(size, shape, step, generator):
    """For one sample, whether each column errs; NaN where it does not apply."""
    values = genpareto.rvs(shape, size=size, random_state=generator)
    knots = np.array([0, 2 / 3, 4 / 3])
    sample = tr.Sample((np.floor(values / step) + 0.5) * step if step else values, resolution=step)
    fit = tr.fit_gpd(sample, 0)
    score = tr.select_threshold(sample, method="score", candidates=knots).table["score_p"][0]
    low, high = fit.interval("shape")
    return (
        fit.goodness_of_fit(resamples=39, rng=generator).p_value <= 0.05,
        fit.exponential_test().p_value <= 0.05 if shape == 0 else np.nan,
        np.nan if np.isnan(score) else score <= 0.05,
        not low <= shape <= high,
    )


def main(replicates=1000):
    generator = np.random.default_rng(0)
    passed = True
    print("size  shape   step", *(f"{name:>17}" for name in COLUMNS))
    for size, shape, step in itertools.product(SIZES, SHAPES, STEPS):
        outcomes = np.array([rejections(size, shape, step, generator) for _ in range(replicates)])
        trials = np.maximum(np.isfinite(outcomes).sum(axis=0), 1)
        rates = np.nansum(outcomes, axis=0) / trials
        passed &= (rates <= ALLOWED + 2 * np.sqrt(0.05 * 0.95 / trials)).all()
        cells = (
            f"{rate:17.1%}" if count > 1 else f"{'-':>17}" for rate, count in zip(rates, trials, strict=True)
        )
        print(f"{size:4} {shape:6.1f} {step:6.3f}", *cells)
    print("ok" if passed else "MISS")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

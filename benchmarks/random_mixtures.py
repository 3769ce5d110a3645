"""Coverage on random mixtures of two or three parts with exponential far tails, by the share of the widest part.

Every sample comes from a new distribution, so none of these took part in the calibration of the priors.
"""

import argparse
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import pairwise

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from laws import WINGSPAN, Law, laplace
from scipy import stats

import tailrisk as tr

SIZES = (2000, 24_000)
SHARES = (0.0002, 0.001, 0.005, 0.05)
"""The edges of the bands."""
CORES = (laplace(1), stats.logistic(0, 0.8), stats.norm(0, 1.4))
LEVEL = 2.5e-8


def random_law(rng: np.random.Generator, band: tuple[float, float]) -> Law:
    """Two in three have a middle part. All shares and ratios of scales are log-uniform."""

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    share = between(*band)
    if rng.random() < 1 / 3:
        wider = [(share, laplace(between(2, 10)))]
    else:
        scale = between(1.7, 4)
        wider = [(between(3 * share, 0.3), laplace(scale)), (share, laplace(scale * between(1.5, 4)))]
    return Law(((1 - sum(weight for weight, _ in wider), CORES[rng.integers(len(CORES))]), *wider))


def covered(case: tuple[int, tuple[float, float]]) -> np.ndarray:
    """By size, then default and exponential bound, then Py and Q."""
    warnings.simplefilter("ignore", tr.TailriskWarning)
    rng = np.random.default_rng([case[0], SHARES.index(case[1][0])])
    law = random_law(rng, case[1])
    with np.errstate(over="ignore"):
        spacing, separation = law.targets(LEVEL)
    fits = [tr.fit_tails(law.sample(size, rng)) for size in SIZES]
    bounds = [
        (
            tr.lateral_overlap_bound(fit, spacing, WINGSPAN, max_shape=limit),
            tr.separation_loss_bound(fit, separation, max_shape=limit),
        )
        for fit in fits
        for limit in (None, 0.0)
    ]
    return np.array(bounds) >= LEVEL


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=150, help="distributions in each band")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    columns = [f"{size:,} values, {bound}" for size in SIZES for bound in ("default", "exponential")]
    print(f"Percentages covered, for Py / Q.\n\n| Widest part | {' | '.join(columns)} |\n|---|" + "--:|" * 4)
    with ProcessPoolExecutor(options.workers) as pool:
        for band in pairwise(SHARES):
            cases = [(replicate, band) for replicate in range(options.replicates)]
            cells = [f"{py:.1f} / {q:.1f}" for py, q in 100 * np.mean(list(pool.map(covered, cases)), axis=0)]
            print(f"| {100 * band[0]:g} to {100 * band[1]:g}% | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

"""The error of EQD's threshold in the first two simulation cases of Murphy, Tawn and Varty.

Each sample is uniform on (0.5, 1) below the true threshold, 1, and a GPD with shape 0.1 and scale 0.5 above
it. Exits 1 if the root mean square error is above the published one by more than simulation error explains.

    python benchmarks/eqd_rmse.py [REPLICATES]
"""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy.stats import genpareto

import tailrisk as tr

CASES = {"case 1": (200, 1000, 0.048), "case 2": (80, 400, 0.060)}


def threshold_error(below, above, generator):
    tail = 1 + genpareto.rvs(0.1, scale=0.5, size=above, random_state=generator)
    values = np.concatenate([generator.uniform(0.5, 1, below), tail])
    candidates = np.quantile(values, np.arange(20) / 20)
    return tr.select_threshold(values, method="eqd", candidates=candidates, rng=generator).threshold - 1


def main(replicates=500):
    generator = np.random.default_rng(0)
    passed = True
    for name, (below, above, published) in CASES.items():
        squares = np.array([threshold_error(below, above, generator) for _ in range(replicates)]) ** 2
        rmse = np.sqrt(squares.mean())
        error = squares.std(ddof=1) / np.sqrt(replicates) / (2 * rmse)
        within = rmse <= published + 3 * error
        passed &= within
        verdict = "ok" if within else "MISS"
        print(f"{name}: RMSE {rmse:.4f} (standard error {error:.4f}), published {published:.3f}  {verdict}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

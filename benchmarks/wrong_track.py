"""How often a sample that holds a flight on the wrong track is wrongly said to meet the target.

In each case the traffic is set so that the true risk is a stated multiple of the target. Only samples with at
least one such flight count. Exits with 1 if more than 5% of them get `meets` in any case.
"""

import argparse
import os
import sys
import warnings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import tailrisk as tr

SPACING, WINGSPAN, ALLOWED = 30.0, 0.032, 0.05
MULTIPLES = (1.01, 2, 10, 43)
# The size of the sample, the share on the wrong track, the ordinary errors, and the errors about the wrong track.
CASES = {
    "2e-5 on the next track": (100_000, 2e-5, "laplace:0.3", "laplace:0.3"),
    "4e-5, a smaller sample": (24_000, 4e-5, "laplace:0.3", "laplace:0.3"),
    "1e-3, a small sample": (2000, 1e-3, "laplace:1", "laplace:1"),
    "2e-4, Gaussian errors": (24_000, 2e-4, "gaussian:0.5", "gaussian:0.5"),
    "1e-4, spread three times as wide": (24_000, 1e-4, "laplace:0.3", "laplace:0.9"),
    "1e-4, among other large errors": (24_000, 1e-4, "0.99*laplace:0.3+0.01*laplace:5", "laplace:0.3"),
}


def ratios(size, share, ordinary, stray, replicates):
    """The bound on Py over the true Py, in samples that hold a flight on the wrong track."""
    ordinary, stray = tr.parse_model(ordinary), tr.parse_model(stray)
    parts = [ordinary, stray.affine(offset=-SPACING), stray.affine(offset=SPACING)]
    true = tr.lateral_overlap(tr.Mixture(parts, [1 - share, share / 2, share / 2]), SPACING, WINGSPAN)
    rng, found = np.random.default_rng(size), []
    while len(found) < replicates:
        if count := rng.binomial(size, share):
            strays = stray.rvs(count, rng=rng) + rng.choice([-SPACING, SPACING], count)
            errors = rng.permutation(np.append(ordinary.rvs(size - count, rng=rng), strays))
            found.append(tr.lateral_overlap_bound(tr.fit_tails(errors), SPACING, WINGSPAN) / true)
    return np.array(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    replicates, worst = parser.parse_args().replicates, 0.0
    warnings.simplefilter("ignore", tr.TailriskWarning)
    print(f"| case | n | {' | '.join(f'{each:g} × target' for each in MULTIPLES)} | median bound / truth |")
    print("|---|" + "--:|" * (len(MULTIPLES) + 2))
    for name, case in CASES.items():
        found = ratios(*case, replicates)
        wrong = [np.mean(found * multiple <= 1) for multiple in MULTIPLES]
        worst = max(worst, *wrong)
        print(
            f"| {name} | {case[0]:,} | {' | '.join(f'{each:.1%}' for each in wrong)} | {np.median(found):.1f} |",
            flush=True,
        )
    return int(worst > ALLOWED)


if __name__ == "__main__":
    sys.exit(main())

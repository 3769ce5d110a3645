"""How often the 95% bound on Py holds when only a frequency table is known, beside that from the exact values.

The classes are of sizes, uneven, and open at the end. Exits with 1 if any coverage from classes is below 90%.
"""

import argparse
import os
import sys
import warnings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import tailrisk as tr

EDGES = np.array([0, 1, 2, 3, 5, 7.5, 10, 15, np.inf])
SIZE, SPACING, WINGSPAN, LEAST = 24_000, 30.0, 0.032, 0.9
CASES = (
    "laplace:1.5",
    "0.99*laplace:0.7+0.01*laplace:4",
    "0.998*laplace:1+0.002*laplace:8",
    "0.95*gaussian:1+0.05*laplace:3",
)


def ratios(words, replicates):
    """The bound over the true Py, from the classes and from the values; and whether the open class is empty."""
    model, rng, found = tr.parse_model(words), np.random.default_rng(0), []
    true = tr.lateral_overlap(model, SPACING, WINGSPAN)
    for _ in range(replicates):
        sizes = np.abs(model.rvs(SIZE, rng=rng))
        table = tr.Sample.from_classes(EDGES, np.histogram(sizes, EDGES)[0], absolute=True)
        fits = (tr.fit_tails(each) for each in (table, tr.Sample(sizes, absolute=True)))
        found.append([tr.lateral_overlap_bound(fit, SPACING, WINGSPAN) / true for fit in fits])
        found[-1].append(sizes.max() < EDGES[-2])
    return np.array(found).T


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=40)
    replicates, worst = parser.parse_args().replicates, 1.0
    warnings.simplefilter("ignore", tr.TailriskWarning)
    print(
        "| errors | coverage, classes | bound / truth | coverage, exact | bound / truth | missed, no warning |"
    )
    print("|---|--:|--:|--:|--:|--:|")
    for words in CASES:
        found = ratios(words, replicates)
        worst = min(worst, np.mean(found[0] >= 1))
        cells = (f"{np.mean(each >= 1):.0%} | {np.median(each):,.1f}" for each in found[:2])
        print(
            f"| `{words}` | {' | '.join(cells)} | {np.mean((found[0] < 1) & (found[2] > 0)):.0%} |",
            flush=True,
        )
    return int(worst < LEAST)


if __name__ == "__main__":
    sys.exit(main())

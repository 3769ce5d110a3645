"""How often the default 95% bound covers a true Py and a true Q of 1e-9, and how far above them it lies.

Prints Markdown tables, and exits with 1 if a cell of the first two is under 93%. About 20 minutes on two cores.
"""

import argparse
import os
import sys
import warnings
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from laws import HELD_OUT, LAWS, TRUTH, UNCOVERABLE, WINGSPAN

import tailrisk as tr

SIZES = (2000, 24_000)
REQUIRED = 0.93
GROUPS = {"Laws used in the design": LAWS, "Laws held out": HELD_OUT, "Hidden tails": UNCOVERABLE}
HEADER = (
    "| law | n | Py: covers | decades above | plain fit covers | is zero | Q: covers | decades above "
    "| plain fit covers | is zero |\n|---|" + "--:|" * 9
)


def cell(group: str, name: str, size: int, replicates: int) -> np.ndarray:
    """For each replicate, and for Py and Q: the bound, and the estimate of the fit with no safeguard."""
    warnings.simplefilter("ignore", tr.TailriskWarning)
    law = GROUPS[group][name]
    with np.errstate(over="ignore"):
        spacing, separation = law.targets()
    results = []
    for replicate in range(replicates):
        values = law.sample(size, np.random.default_rng([zlib.crc32(name.encode()), size, replicate]))
        fit = tr.fit_tails(values)
        plain = replace(fit, allow_end_point=True).model
        overlap = (
            tr.lateral_overlap_bound(fit, spacing, WINGSPAN),
            tr.lateral_overlap(plain, spacing, WINGSPAN),
        )
        results.append(
            [overlap, (tr.separation_loss_bound(fit, separation), tr.separation_loss(plain, separation))]
        )
    return np.array(results)


def row(name: str, size: int, results: np.ndarray) -> str:
    figures = [
        f"{np.mean(bound >= TRUTH):.1%} | {np.log10(np.median(bound) / TRUTH):.1f} "
        f"| {np.mean(plain >= TRUTH):.0%} | {np.mean(plain == 0):.0%}"
        for bound, plain in results.transpose(1, 2, 0)
    ]
    return f"| {name} | {size:,} | {' | '.join(figures)} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=300)
    replicates, lowest = parser.parse_args().replicates, 1.0
    with ProcessPoolExecutor() as pool:
        jobs = {
            group: {
                (name, size): pool.submit(cell, group, name, size, replicates)
                for name in laws
                for size in SIZES
            }
            for group, laws in GROUPS.items()
        }
        for group, cells in jobs.items():
            print(f"\n{group}\n\n{HEADER}")
            for (name, size), job in cells.items():
                print(row(name, size, job.result()), flush=True)
                if GROUPS[group] is not UNCOVERABLE:
                    lowest = min(lowest, (job.result()[:, :, 0] >= TRUTH).mean(axis=0).min())
    print(f"\nLowest coverage: {lowest:.1%}, of {replicates} replicates; required: {REQUIRED:.0%}.")
    return int(lowest < REQUIRED)


if __name__ == "__main__":
    sys.exit(main())

"""How often a finding withholds a verdict that would be `meets`, on samples that have nothing wrong with them.

Each sample is read, fitted and judged as in `lateral`. The traffic puts the target at a true Py of 1e-9, and
the spacings are 1.5 to 8 times that which the truth needs. It exits with 1 if more than 5% are withheld.
"""

import argparse
import os
import sys
import warnings
import zlib
from collections import Counter

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from laws import HELD_OUT, LAWS, TRUTH

import tailrisk as tr
from tailrisk.analyses.common.result import recording
from tailrisk.analyses.common.source import load_source
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.analyses.lateral.question import question_of
from tailrisk.risk.lateral.routes import Route, RoutePair

SIZES = (2000, 24_000)
MULTIPLES = np.array([1.5, 3, 8])
ALLOWED = 0.05
RISK_PER_PASSING = 0.538 * (1 + 0.036 / 0.032 * 20 / 10 + 0.036 / 0.010 * 1.5 / 10)
"""With the nopac aircraft, 20 kt across track and 10 kt along it."""


def withheld_by(values: np.ndarray, spacing: float) -> list[tuple[str, ...]]:
    """For each spacing whose bound is within the target, the codes that withheld its verdict."""
    traffic = {"passing_same": 5e-9 / (TRUTH * RISK_PER_PASSING), "cross_speed": 20}
    options = LateralOptions.parse(
        {"source": values, "unit": "NM", "spacing": spacing * MULTIPLES, **traffic}
    )
    with recording("lateral", options) as log:
        question = question_of(options, log)
        route = Route(load_source(options.source, options, log, unit="NM").uncertain(options.confidence))
        rows = question.judged(RoutePair(route, route, question.size), np.array(options.spacing))
    return rows["withheld_by"][rows["risk_bound"] <= 5e-9].tolist()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=10, help="Of each distribution and size.")
    replicates = parser.parse_args().replicates
    warnings.simplefilter("ignore", tr.TailriskWarning)
    everything = []
    print("| distribution | would be `meets` | withheld | by |\n|---|--:|--:|---|")
    for name, law in (LAWS | HELD_OUT).items():
        with np.errstate(over="ignore"):
            spacing = law.targets()[0]
        found = []
        for size in SIZES:
            for replicate in range(replicates):
                rng = np.random.default_rng([zlib.crc32(name.encode()), size, replicate, 1])
                found += withheld_by(law.sample(size, rng), spacing)
        codes = Counter(code for each in found for code in each)
        print(f"| {name} | {len(found)} | {sum(map(bool, found))} | {', '.join(codes)} |", flush=True)
        everything += found
    share = np.mean([bool(each) for each in everything])
    print(f"\nWithheld: {share:.1%} of {len(everything):,} verdicts; allowed: {ALLOWED:.0%}.")
    return int(share > ALLOWED)


if __name__ == "__main__":
    sys.exit(main())

"""How often `tailrisk monitor` errs on simulated data from exactly the assumed model. Exits 1 on a miss.

Such a model is neither too light nor has a margin, so `exceeds` and `meets` should each come 5% of the time at most.
"""

import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import stats

import tailrisk as tr
from tailrisk.analyses.monitor.options import MonitorOptions
from tailrisk.analyses.monitor.run import analyse

REPLICATES, SIZE = 200, 5000
CASES = {
    "exact values": ("laplace:1", "xtk_nm", "%.12g"),
    "whole minutes": ("laplace:0.6", "gain_min", "%.0f"),
}


def verdicts(words, header, digits, path):
    for seed in range(REPLICATES):
        np.savetxt(path, tr.parse_model(words).rvs(SIZE, rng=seed), header=header, comments="", fmt=digits)
        yield analyse(MonitorOptions(data=path, assumed=words)).verdict


def main():
    warnings.simplefilter("ignore")
    most, passed = stats.binom.ppf(0.99, REPLICATES, 0.05), True
    with tempfile.TemporaryDirectory() as folder:
        for name, case in CASES.items():
            counts = Counter(verdicts(*case, Path(folder) / "errors.csv"))
            passed &= max(counts["exceeds"], counts["meets"]) <= most
            print(f"{name:14} exceeds {counts['exceeds']}, meets {counts['meets']}, of {REPLICATES}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

"""The speed of fits and of the stability scan, as ratios to scipy and pyextremes. Exits 1 on a miss.

Times are processor times, the best of several runs, on simulated data. pyextremes spreads its scan over
worker processes, whose times are added to its own.
"""

import os
import sys
import time
import warnings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

import numpy as np
import pandas as pd
import pyextremes
from scipy.stats import genpareto

import tailrisk as tr

SHAPES = (-0.3, 0.0, 0.1, 0.5)


def processor_time():
    workers = os.times()
    return time.process_time() + workers.children_user + workers.children_system


def best_time(work, runs):
    times = []
    for _ in range(runs):
        start = processor_time()
        work()
        times.append(processor_time() - start)
    return min(times)


def judge(name, theirs, ours, target):
    ratio = theirs / ours
    verdict = "ok" if ratio >= target else "MISS"
    print(
        f"{name:30} {theirs * 1e3:10.3f} ms {ours * 1e3:9.4f} ms {ratio:7.0f}x  target {target}x  {verdict}"
    )
    return ratio >= target


def fits(shape):
    samples = genpareto.rvs(shape, scale=2, size=(5000, 200), random_state=np.random.default_rng(0))
    few = samples[:40]
    scipy_time = best_time(lambda: [genpareto.fit(row, floc=0) for row in few], 3) / len(few)
    batch_time = best_time(lambda: tr.fit_gpd_many(samples), 7) / len(samples)
    single_time = best_time(lambda: [tr.fit_gpd(row, 0) for row in few], 7) / len(few)
    theirs = [genpareto.logpdf(row, *genpareto.fit(row, floc=0)).sum() for row in few]
    ours = tr.fit_gpd_many(few)
    shortfall = np.max(theirs - genpareto.logpdf(few.T, ours.shape, scale=ours.scale).sum(axis=0))
    if shortfall > 1e-9:
        print(f"MISS: at shape {shape} a log-likelihood is {shortfall:.3g} below scipy's")
    return [
        shortfall <= 1e-9,
        judge(f"batched fit, shape {shape}", scipy_time, batch_time, 500),
        judge(f"single fit, shape {shape}", scipy_time, single_time, 10),
    ]


def scan():
    values = np.random.default_rng(0).laplace(size=24_000)
    # A day apart, with runs of an hour: pyextremes keeps every exceedance, as we do.
    series = pd.Series(values, index=pd.date_range("1950-01-01", periods=values.size, freq="D"))
    thresholds = np.linspace(*np.quantile(values, [0.9, 0.998]), 20)

    def theirs():
        pyextremes.plot_parameter_stability(series, thresholds, r="1h", alpha=0.95, n_samples=100)

    ours = best_time(lambda: tr.stability_scan(values, candidates=thresholds, resamples=100), 7)
    return judge("stability scan", best_time(theirs, 2), ours, 100)


def main():
    warnings.simplefilter("ignore")
    print(f"{'':30} {'theirs':>13} {'ours':>12}")
    results = [passed for shape in SHAPES for passed in fits(shape)]
    return 0 if all([*results, scan()]) else 1


if __name__ == "__main__":
    sys.exit(main())

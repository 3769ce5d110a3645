"""The speed of a Py curve of 200 spacings, against `scipy.integrate.quad` over scipy distributions.

Exits 1 on a miss. Times are processor times, the best of several runs; the fitted models are of simulated
data. `quad` is given every kink and the same accuracy to reach. It is timed on a few spacings and scaled up.
"""

import os
import sys
import time
import warnings
from itertools import pairwise

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import integrate, stats

import tailrisk as tr

SPACINGS, WINGSPAN = np.linspace(0, 60, 200), 0.032
COMPARED = SPACINGS[[20, 100, 180]]
MOST_SECONDS, LEAST_RATIO, ACCURACY = 0.05, 100, 1e-8

TRUTHS = {
    "fitted, heavy tails": ("0.991*laplace:0.6+0.009*laplace:2.92", 24_000, None),
    "fitted, threshold 5 NM": ("0.991*laplace:0.6+0.009*laplace:2.92", 24_000, 5),
    "fitted, SLOP humps": (
        "0.6*laplace:0.1+0.2*laplace:0.1@1+0.19*laplace:0.1@2+0.01*laplace:2",
        100_000,
        None,
    ),
}


def best_time(work, runs):
    times = []
    for _ in range(runs):
        start = time.process_time()
        outcome = work()
        times.append(time.process_time() - start)
    return min(times), outcome


def scipy_law(model):
    """The density, the mass between two points and the kinks of a spliced model, from scipy's laws alone."""
    lower, upper = model.lower, model.upper
    if isinstance(model.core, tr.Laplace):
        core, kinks = stats.laplace(scale=model.core.scale), [0.0]
    else:
        core = stats.rv_histogram((model.core.weights, model.core.edges), density=False)
        kinks = model.core.edges
    left, right = (stats.genpareto(tail.shape, scale=tail.scale) for tail in (lower, upper))
    before = core.cdf(lower.threshold)
    factor = (1 - lower.rate - upper.rate) / (core.cdf(upper.threshold) - before)

    def pdf(x):
        if x < lower.threshold:
            return lower.rate * left.pdf(lower.threshold - x)
        return upper.rate * right.pdf(x - upper.threshold) if x > upper.threshold else factor * core.pdf(x)

    def cdf(x):
        if x < lower.threshold:
            return lower.rate * left.sf(lower.threshold - x)
        if x > upper.threshold:
            return 1 - upper.rate * right.sf(x - upper.threshold)
        return lower.rate + factor * (core.cdf(x) - before)

    def mass(low, high):
        if low > upper.threshold:
            return upper.rate * (right.sf(low - upper.threshold) - right.sf(high - upper.threshold))
        return cdf(high) - cdf(low)

    return pdf, mass, np.array([lower.threshold, *kinks, upper.threshold])


def by_quad(law, spacing):
    pdf, mass, kinks = law
    edges = np.unique([-np.inf, *kinks, *(kinks + spacing - WINGSPAN), *(kinks + spacing + WINGSPAN), np.inf])

    def integrand(y):
        return pdf(y) * mass(y - spacing - WINGSPAN, y - spacing + WINGSPAN)

    return sum(integrate.quad(integrand, *ends, epsabs=0, epsrel=ACCURACY)[0] for ends in pairwise(edges))


def judge(name, model):
    law = scipy_law(model)
    ours, _ = best_time(lambda: tr.lateral_overlap(model, SPACINGS, WINGSPAN), 15)
    theirs, values = best_time(lambda: [by_quad(law, spacing) for spacing in COMPARED], 2)
    ratio = theirs / COMPARED.size * SPACINGS.size / ours
    gap = np.abs(tr.lateral_overlap(model, COMPARED, WINGSPAN) / values - 1).max()
    passed = ours <= MOST_SECONDS and ratio >= LEAST_RATIO and gap <= ACCURACY
    print(
        f"{name:24} {ours * 1e3:6.1f} ms {ratio:7.0f}x quad  apart by {gap:.0e}  {'ok' if passed else 'MISS'}"
    )
    return passed


def main():
    warnings.simplefilter("ignore")
    print(f"Targets: {MOST_SECONDS * 1e3:.0f} ms, {LEAST_RATIO}x quad, apart by {ACCURACY:.0e} at most")
    tails = tr.Tail(-5, 1e-3, 0.1, 2.9), tr.Tail(5, 1e-3, 0.1, 2.9)
    models = {"Laplace core": tr.Spliced(tr.Laplace(0.8), *tails)}
    for name, (words, size, threshold) in TRUTHS.items():
        models[name] = tr.fit_tails(tr.parse_model(words).rvs(size), threshold=threshold).model
    results = [judge(name, model) for name, model in models.items()]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

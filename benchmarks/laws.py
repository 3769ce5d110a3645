"""Known error distributions, built on scipy alone so that their truths owe nothing to tailrisk."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize, stats

TRUTH = 1e-9
WINGSPAN = 0.032


@dataclass(frozen=True)
class Law:
    """A mixture of frozen scipy distributions, as (weight, distribution), observed rounded to `step`."""

    parts: tuple[tuple[float, Any], ...]
    step: float = 0.0
    heavy: bool = False
    """Its far tail is heavier than exponential."""

    def sample(self, size: int, rng: np.random.Generator) -> np.ndarray:
        counts = rng.multinomial(size, [weight for weight, _ in self.parts])
        drawn = [law.rvs(count, random_state=rng) for count, (_, law) in zip(counts, self.parts, strict=True)]
        values = rng.permutation(np.concatenate(drawn))
        return np.round(values / self.step) * self.step if self.step else values

    def pdf(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(sum(weight * law.pdf(x) for weight, law in self.parts))

    def overlap(self, spacing: float) -> float:
        """Py as twice the wingspan times the convolution, by Gauss-Legendre on panels graded about both routes."""
        steps = np.geomspace(1e-7, 1e3 * spacing, 500)
        edges = np.unique([centre + sign * steps for centre in (0, spacing) for sign in (-1, 1)])
        nodes, weights = np.polynomial.legendre.leggauss(8)
        half = np.diff(edges)[:, None] / 2
        x = edges[:-1, None] + half * (nodes + 1)
        with np.errstate(all="ignore"):
            return 2 * WINGSPAN * float(np.nansum(half * weights * self.pdf(x) * self.pdf(x - spacing)))

    def loss(self, separation: float) -> float:
        return float(sum(weight * law.cdf(-separation) for weight, law in self.parts))

    def targets(self, level: float = TRUTH) -> tuple[float, float]:
        """The spacing at which Py is `level`, and the separation at which Q is."""
        spacing, separation = (
            optimize.brentq(lambda at, truth=truth: np.log(max(truth(at), 1e-300) / level), 1, 1e5)
            for truth in (self.overlap, self.loss)
        )
        return spacing, separation


def single(law: Any, step: float = 0.0) -> Law:
    return Law(((1.0, law),), step)


def contaminated(core: Any, share: float, rest: Any, step: float = 0.0) -> Law:
    return Law(((1 - share, core), (share, rest)), step)


def laplace(scale: float, loc: float = 0.0) -> Any:
    return stats.laplace(loc, scale)


def laplaces(*parts: tuple[float, float], step: float = 0.0) -> Law:
    """From pairs of share and scale."""
    return Law(tuple((share, laplace(scale)) for share, scale in parts), step)


def heavy(law: Law) -> Law:
    return replace(law, heavy=True)


# The targets for width and for the error of the estimate are set on these.
REFERENCE = {
    "the demo's: Laplace + 0.9% at 4.9 times": laplaces((0.991, 0.6), (0.009, 2.92)),
    "Laplace": single(laplace(1)),
    "Laplace + 11% at 2.5 times": laplaces((0.89, 1.1), (0.11, 2.7)),
    "Laplace + 0.5% at 3 times": laplaces((0.995, 1), (0.005, 3)),
    "Gaussian + 3% Laplace": contaminated(stats.norm(), 0.03, laplace(2)),
    "Gaussian": single(stats.norm()),
    "logistic": single(stats.logistic()),
    "Weibull 0.7 (heavier)": heavy(single(stats.dweibull(0.7))),
    "Student t8": heavy(single(stats.t(8))),
    "Student t5": heavy(single(stats.t(5))),
    "Johnson SU (lognormal tails)": heavy(single(stats.johnsonsu(0, 1.5))),
    "Laplace + 20% Student t4 of scale 1": heavy(contaminated(laplace(1), 0.2, stats.t(4))),
}

# The priors were calibrated on these, with other seeds, and on about 120 more mixtures like them.
LAWS = REFERENCE | {
    "Laplace + 1% at 3.7 times": laplaces((0.99, 0.6), (0.01, 2.2)),
    "Laplace + 0.2% at 4 times": laplaces((0.998, 1), (0.002, 4)),
    "Laplace + 4.7% at 3 + 0.3% at 8 times": laplaces((0.95, 0.5), (0.047, 1.5), (0.003, 4)),
    "Laplace + 0.9% at 3.3 + 0.1% at 10 times": laplaces((0.99, 0.6), (0.009, 2), (0.001, 6)),
    "Laplace + 1% at 3.4 + 0.2% at 9.2 times": laplaces((0.988, 0.6), (0.01, 2.06), (0.002, 5.5)),
    "skewed: losses twice as wide": single(stats.laplace_asymmetric(1.4)),
    "Weibull 1.5 (lighter)": single(stats.dweibull(1.5)),
    "normal inverse Gaussian": single(stats.norminvgauss(0.5, 0)),
    "Student t3": heavy(single(stats.t(3))),
    "Laplace + 20% Student t4 of scale 1.5": heavy(contaminated(laplace(1), 0.2, stats.t(4, scale=1.5))),
    "Gaussian + 5% Student t4": heavy(contaminated(stats.norm(), 0.05, stats.t(4, scale=2))),
}

# These took no part in the calibration.
HELD_OUT = {
    "Laplace, rounded to 2/3 scale": single(laplace(1.5), step=1),
    "Laplace with SLOP offsets": Law(((0.6, laplace(0.6)), (0.25, laplace(0.6, 1)), (0.15, laplace(0.6, 2)))),
    "hyperbolic secant": single(stats.hypsecant()),
    "Laplace + 1% of losses at 4 times": contaminated(laplace(1), 0.01, stats.weibull_max(1, scale=4)),
    "Laplace + 6% at 2.2 + 0.6% at 6 times": laplaces((0.934, 0.5), (0.06, 1.1), (0.006, 3)),
    "Laplace + 25% at 3 + 2% at 7 times, rounded": laplaces((0.73, 1), (0.25, 3), (0.02, 7), step=1),
    "Gaussian + 5% and 0.4% Laplace": Law(((0.946, stats.norm()), (0.05, laplace(1.5)), (0.004, laplace(4)))),
    "logistic + 3% and 0.3% Laplace": Law(
        ((0.967, stats.logistic()), (0.03, laplace(4)), (0.003, laplace(11)))
    ),
    "skewed + 0.5% Laplace at 7 times": contaminated(stats.laplace_asymmetric(1.3), 0.005, laplace(7)),
    "Student t6, rounded to 1/2 scale": heavy(single(stats.t(6, scale=2), step=1)),
    "Laplace + 3% Student t6 at 8 times": heavy(contaminated(laplace(0.5), 0.03, stats.t(6, scale=4))),
}

# In each, the errors that decide the risk are too rare, or too like the rest, to show in the sample.
UNCOVERABLE = {
    "Gaussian + 1% Laplace of its scale": contaminated(stats.norm(), 0.01, laplace(1)),
    "Gaussian + 0.2% Laplace at 6 times": contaminated(stats.norm(), 0.002, laplace(6)),
    "Laplace + 0.001% at 20 times": contaminated(laplace(1), 1e-5, laplace(20)),
}

"""Known error laws for the coverage study, built on scipy alone so that their truths owe nothing to tailrisk."""

from dataclasses import dataclass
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

    def targets(self) -> tuple[float, float]:
        """The spacing at which Py is `TRUTH`, and the separation at which Q is."""
        spacing, separation = (
            optimize.brentq(lambda at, truth=truth: np.log(max(truth(at), 1e-300) / TRUTH), 1, 1e5)
            for truth in (self.overlap, self.loss)
        )
        return spacing, separation


def single(law: Any, step: float = 0.0) -> Law:
    return Law(((1.0, law),), step)


def contaminated(core: Any, share: float, rest: Any, step: float = 0.0) -> Law:
    return Law(((1 - share, core), (share, rest)), step)


def laplace(scale: float, loc: float = 0.0) -> Any:
    return stats.laplace(loc, scale)


LAWS = {
    "Laplace": single(laplace(1)),
    "logistic": single(stats.logistic()),
    "Laplace, rounded to 2/3 scale": single(laplace(1.5), step=1),
    "Laplace + 11% at 2.5 times": contaminated(laplace(1.1), 0.11, laplace(2.7)),
    "Laplace + 1% at 3.7 times": contaminated(laplace(0.6), 0.01, laplace(2.2)),
    "Laplace + 0.5% at 3 times": contaminated(laplace(1), 0.005, laplace(3)),
    "Gaussian + 3% Laplace": contaminated(stats.norm(), 0.03, laplace(2)),
    "Laplace with SLOP offsets": Law(((0.6, laplace(0.6)), (0.25, laplace(0.6, 1)), (0.15, laplace(0.6, 2)))),
    "Gaussian": single(stats.norm()),
    "Weibull 1.5 (lighter)": single(stats.dweibull(1.5)),
    "Weibull 0.7 (heavier)": single(stats.dweibull(0.7)),
    "Student t8": single(stats.t(8)),
    "Student t5": single(stats.t(5)),
    "Student t3": single(stats.t(3)),
}

# These took no part in any choice of method.
HELD_OUT = {
    "hyperbolic secant": single(stats.hypsecant()),
    "normal inverse Gaussian": single(stats.norminvgauss(0.5, 0)),
    "Johnson SU (lognormal tails)": single(stats.johnsonsu(0, 1.5)),
    "Laplace + 20% Student t4": contaminated(laplace(1), 0.2, stats.t(4, scale=1.5)),
    "skewed: losses twice as wide": single(stats.laplace_asymmetric(1.4)),
    "Student t6, rounded to 1/2 scale": single(stats.t(6, scale=2), step=1),
}

# In each, the errors that decide the risk are too rare, or too like the rest, to show in the sample.
UNCOVERABLE = {
    "Gaussian + 1% Laplace of its scale": contaminated(stats.norm(), 0.01, laplace(1)),
    "Laplace + 0.001% at 20 times": contaminated(laplace(1), 1e-5, laplace(20)),
}

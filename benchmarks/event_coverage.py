"""How often the 95% bound on the operational risk covers the truth, on simulated logs.

Each cell is the coverage, and the median of the bound over the truth. The risk of an event is taken as its
minutes. `UNSEEN_FACTOR` and the default of --unseen-minutes were chosen on the distributions of `TUNED`;
those of `HELD_OUT` played no part. No bound from a log can cover every distribution: the last row shows
one that this bound misses, and then the same with an unseen event of the right length.
"""

import math

import numpy as np

from tailrisk.analyses.events.options import EventOptions
from tailrisk.risk.operational import compound_poisson_bound

REPLICATES, CONFIDENCE = 2000, 0.95
EXPECTED_EVENTS = (0.3, 1, 3, 10, 30, 100, 300)


def lognormal(mean, sigma):
    return mean, lambda rng, n: mean * rng.lognormal(-(sigma**2) / 2, sigma, n)


def two_kinds(usual, share, long):
    mean = (1 - share) * usual + share * long
    return mean, lambda rng, n: rng.exponential(np.where(rng.random(n) < share, long, usual))


TUNED = {
    "exponential, mean 5 min": (5, lambda rng, n: rng.exponential(5, n)),
    "lognormal 1, mean 10": lognormal(10, 1),
    "lognormal 1.5, mean 10": lognormal(10, 1.5),
    "lognormal 2, mean 10": lognormal(10, 2),
    "lognormal 1.5, mean 40": lognormal(40, 1.5),
    "Pareto 1.5, mean 10": (10, lambda rng, n: 5 * rng.pareto(1.5, n)),
    "2 min, but 3% of 90": two_kinds(2, 0.03, 90),
}
HELD_OUT = {
    "always 10 min": (10, lambda rng, n: np.full(n, 10.0)),
    "Weibull 0.5, mean 20": (20, lambda rng, n: 10 * rng.weibull(0.5, n)),
    "gamma 0.2, mean 15": (15, lambda rng, n: rng.gamma(0.2, 75, n)),
    "Pareto 2, mean 20": (20, lambda rng, n: 20 * rng.pareto(2, n)),
    "log-uniform, 0.5 to 300": (299.5 / math.log(600), lambda rng, n: 0.5 * 600 ** rng.random(n)),
    "exponential, mean 120": (120, lambda rng, n: rng.exponential(120, n)),
    "1 min, but 1% of 240": two_kinds(1, 0.01, 240),
}


def row(name, mean, draw, unseen, rng):
    print(f"{name:26}", end="")
    for expected in EXPECTED_EVENTS:
        counts = rng.poisson(expected, REPLICATES)
        bounds = np.array([compound_poisson_bound(draw(rng, n), unseen, CONFIDENCE) for n in counts])
        yield (coverage := np.mean(bounds >= expected * mean))
        print(f"{coverage:7.1%}{np.median(bounds) / expected / mean:6.1f}", end="")
    print()


def main():
    rng, unseen = np.random.default_rng(0), EventOptions().unseen_minutes
    print(f"{'expected events':26}" + "".join(f"{each:>13g}" for each in EXPECTED_EVENTS))
    cells = [cell for name, case in (TUNED | HELD_OUT).items() for cell in row(name, *case, unseen, rng)]
    list(row("  with 240 unseen minutes", *HELD_OUT["1 min, but 1% of 240"], 240, rng))
    under = sum(each < CONFIDENCE for each in cells)
    print(f"mean {np.mean(cells):.1%}, lowest {min(cells):.1%}; {under} of {len(cells)} cells are under 95%")


if __name__ == "__main__":
    main()

"""How narrow any bound can be, by the Neyman-Pearson lemma, if it must cover a rare wide part.

Take a distribution, and a rival with a wide part of a given share. A bound that covers the rival in 93% of samples is
a test of the rival at the 7% level. If even the best such test rejects it in under half of the samples from the first
distribution, the median bound on those is at least the rival's truth. No part of tailrisk is used.
"""

import numpy as np
from laws import laplaces
from scipy import optimize

SIZE, COVERAGE, LEVEL, REPLICATES = 24_000, 0.93, 2.5e-8, 20_000
SHARES = (0.005, 0.003, 0.002, 0.001)
EDGES = np.linspace(0, 80, 161)
Parts = list[tuple[float, float]]
DISTRIBUTIONS: dict[str, Parts] = {"the demo's": [(0.991, 0.6), (0.009, 2.92)], "Laplace": [(1.0, 1.0)]}


def expected(parts: Parts) -> np.ndarray:
    """The counts of the absolute values between `EDGES`."""
    return -SIZE * np.diff(sum(share * np.exp(-EDGES / scale) for share, scale in parts))


def nearest_rival(parts: Parts, share: float, scale: float) -> Parts:
    """The three Laplaces with this widest part that are hardest to tell from `parts`."""

    def rival(logs: np.ndarray) -> Parts:
        middle, inner_scale, middle_scale = np.exp(logs)
        return [(1 - share - middle, inner_scale), (middle, middle_scale), (share, scale)]

    found = optimize.minimize(
        lambda logs: -expected(parts) @ np.log(expected(rival(logs))),
        np.log([0.008, parts[0][1], 0.8 * parts[-1][1]]),
        method="Nelder-Mead",
        bounds=[(-9, -0.5), (-3, 2), (-3, 2)],
    )
    return rival(found.x)


def power(parts: Parts, rival: Parts) -> float:
    """Of the likelihood-ratio test of the rival, with Poisson counts."""
    rng, logs = np.random.default_rng(0), np.log(expected(parts) / expected(rival))
    own, rivals = (rng.poisson(expected(each), (REPLICATES, logs.size)) @ logs for each in (parts, rival))
    return float(np.mean(own > np.quantile(rivals, COVERAGE)))


def widest_rival(parts: Parts, share: float) -> Parts:
    """The one that the best test rejects in half of the samples."""
    scale = optimize.brentq(
        lambda scale: power(parts, nearest_rival(parts, share, scale)) - 0.5,
        1.2 * parts[-1][1],
        6 * parts[-1][1],
        xtol=0.01,
    )
    return nearest_rival(parts, share, scale)


def main() -> None:
    print(
        "| Distribution | Rarest part covered | Least median width | The rival: share at scale |\n|---|--:|--:|---|"
    )
    for name, parts in DISTRIBUTIONS.items():
        for share in SHARES:
            rival = widest_rival(parts, share)
            needed, true = (laplaces(*each).targets(LEVEL)[0] for each in (rival, parts))
            described = ", ".join(f"{weight:.2%} at {scale:.2f}" for weight, scale in rival)
            print(f"| {name} | {share:.1%} | {needed / true:.2f} | {described} |")


if __name__ == "__main__":
    main()

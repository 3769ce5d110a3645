"""Whether a sample has been cut off: at its largest values, or below them."""

import numpy as np

from tailrisk.arrays import FloatArray

COUNTS = (15, 30, 60, 120, 240)
"""The numbers of largest values that are examined. Those above 60 must be within the outer 1% of the sample."""
ANYWHERE, AT_ROUND_NUMBER = 8.5, 5.5
"""The log likelihood ratios that show a cut. Whoever filters data mostly does so at a round number."""
WIDEST_GAP = 0.35
"""Values with a wider gap, as a share of their range, belong to a far cluster and not to one tail."""
FEWEST_STEPS = 5
"""Rounded values show no shape within a step, so they must span this many."""
ROUND_NUMBERS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10])

_RATES = np.linspace(1e-6, 30, 300)


def stops_abruptly(sizes: FloatArray, total: int, step: float = 0.0) -> bool:
    """Whether the largest of `total` sizes are still dense where they end.

    It is a likelihood ratio test of a truncated exponential against a plain one. `step` is that to which the
    sizes are rounded.

    >>> sizes = np.random.default_rng(0).exponential(size=20_000)
    >>> stops_abruptly(sizes, 20_000), stops_abruptly(sizes[sizes < 5], 20_000)
    (False, True)
    """
    if sizes.size <= COUNTS[0] or (largest := sizes.max()) <= 0:
        return False
    rank = max(sizes.size - COUNTS[-1] - 1, 0)
    top = _spread(sizes[sizes >= np.partition(sizes, rank)[rank]], step)[::-1]
    decade = 10 ** np.floor(np.log10(largest))
    limit = decade * ROUND_NUMBERS[np.searchsorted(ROUND_NUMBERS[:-1], largest / decade)]
    for count in COUNTS:
        if count >= top.size or count > min(max(60, total / 100), total / 10):
            break
        excesses = top[: count + 1] - top[count]
        if excesses[0] <= FEWEST_STEPS * step or -np.diff(excesses).min() > WIDEST_GAP * excesses[0]:
            continue
        ends = {ANYWHERE: largest, AT_ROUND_NUMBER: limit} if step < limit / 30 else {ANYWHERE: largest}
        if any(
            _log_ratio(excesses[:-1], end + step / 2 - top[count]) > needed for needed, end in ends.items()
        ):
            return True
    return False


def _spread(values: FloatArray, step: float) -> FloatArray:
    """In rising order, each moved to a random place within its rounding step."""
    return np.sort(
        values + step * np.random.default_rng(0).uniform(-0.5, 0.5, values.size) if step else values
    )


def _log_ratio(excesses: FloatArray, end: float) -> float:
    """Of the best exponential distribution that is truncated at `end`, over the best one that is not."""
    mean = excesses.mean() / end
    truncated = np.log(_RATES / -np.expm1(-_RATES)) - _RATES * mean
    return float(excesses.size * (truncated.max() + np.log(mean) + 1))


def empty_middle(values: FloatArray, step: float = 0.0) -> float | None:
    """The size of the smallest value, if the values look like the errors beyond a reporting floor.

    Such values crowd against the floor and thin out from it, with none at all between it and 0. Errors about a
    bias or an offset thin out towards 0 as well.

    >>> errors = np.random.default_rng(0).laplace(size=20_000)
    >>> empty_middle(errors), empty_middle(errors + 20), round(empty_middle(errors[abs(errors) > 4]))
    (None, None, 4)
    """
    sizes = np.abs(values)
    smallest, count = float(sizes.min()), min(sizes.size // 4, 1000)
    if count < 5 or smallest <= step:
        return None
    nearest = _spread(sizes[sizes <= np.partition(sizes, count)[count]], step)[: count + 1]
    beyond = nearest - nearest[0]
    # As dense inside the smallest size as just outside it, the empty band would hold this many.
    missing = count * nearest[0] / beyond[-1] if beyond[-1] else 0.0
    level = beyond[:-1].mean() <= beyond[-1] * (0.5 + min(0.9 / count**0.5, 0.1))
    if missing < 20 or not level:
        return None
    first, second, third = np.quantile(sizes, [0.25, 0.5, 0.75])
    return smallest if first - smallest <= third - second + step else None

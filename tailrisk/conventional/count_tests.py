"""Observed against expected counts far from the centre: where a model that fits the body may fail."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray
from tailrisk.conventional.censored_sample import CensoredSample
from tailrisk.data.sample import Sample, as_sample
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model
from tailrisk.errors import InputError

RANKS = np.array([1000, 300, 100, 30, 10, 3, 1])
SIGNIFICANCE = 0.05


def tail_counts(
    sample: Sample | ArrayLike,
    models: Mapping[str, ErrorModel],
    *,
    centre: float | None = None,
    distances: ArrayLike | None = None,
) -> pd.DataFrame:
    """How many observations lie at least each distance from the centre, and how many each model expects.

    The columns are `model`, `distance` (in the sample's unit; both sides count), `observed`, `expected` and
    `p_value`, twice the smaller exact binomial tail. The centre is by default the median, or 0 with a floor
    or absolute values. The distances are by default those of the 1000th, 300th, 100th, 30th, 10th, 3rd and
    farthest observation, as far as these lie in the outer quarter. A count that includes the observation
    which set its distance keeps the p-value valid. For rounded values the centre moves to the middle or
    edge of a bin, and each distance to the edge that has the same count.

    >>> from tailrisk import Laplace
    >>> table = tail_counts(Laplace(1).rvs(10_000), {"Laplace": Laplace(1)}, centre=0, distances=[5])
    >>> round(float(table["expected"][0]), 1)
    67.4
    """
    if not models:
        raise InputError("There is no model to compare with the counts. Give at least one.")
    tally = CensoredSample.of(as_sample(sample))
    middle = _centre(tally, centre)
    away = np.abs(tally.values - middle)
    reach = _reach(tally, middle, away, distances)
    observed = np.array([tally.counts[away >= distance].sum() for distance in reach])
    tables = []
    for name, model in models.items():
        chance = error_model(f"Model {name!r}", model).sf(middle + reach) + model.cdf(middle - reach)
        p_value = _two_sided(observed, tally.total, np.minimum(chance, 1.0))
        columns = {"distance": reach, "observed": observed, "expected": tally.total * chance}
        tables.append(pd.DataFrame({"model": name, **columns, "p_value": p_value}))
    return pd.concat(tables, ignore_index=True)


def tail_test(table: pd.DataFrame) -> pd.DataFrame:
    """One verdict for each model of `tail_counts`: `model`, `p_value`, `rejected` and `too_light`.

    The p-value is the smallest of the model's, times their number (Bonferroni); the model is rejected below
    0.05. It is `too_light` if, at the farthest distance that rejects it, it expects fewer than were seen.
    A model that was fitted to the same sample is rejected less often than the level says.

    >>> from tailrisk import Gaussian, Laplace
    >>> tail_test(tail_counts(Laplace(1).rvs(10_000), {"Gaussian": Gaussian(1.41)}))["too_light"].tolist()
    [True]
    """
    verdicts = []
    for name, rows in table.sort_values("distance", kind="stable").groupby("model", sort=False):
        corrected = np.minimum(rows["p_value"] * len(rows), 1.0)
        failing = rows[corrected < SIGNIFICANCE]
        too_light = (failing["observed"] > failing["expected"]).tail(1).any()
        verdicts.append((name, corrected.min(), len(failing) > 0, too_light))
    return pd.DataFrame(verdicts, columns=["model", "p_value", "rejected", "too_light"])


def _centre(tally: CensoredSample, centre: float | None) -> float:
    given = tally.given_centre("centre", centre)
    middle = tally.median if given is None else given
    if not tally.step or tally.absolute:
        return middle
    if tally.classes:
        return tally.classes.centre_near(middle)
    half = tally.step / 2
    return float(tally.values[0] + half * np.rint((middle - tally.values[0]) / half))


def _reach(tally: CensoredSample, middle: float, away: FloatArray, distances: ArrayLike | None) -> FloatArray:
    """The ascending distances to count at."""
    nearest = max(middle - tally.hidden[0], tally.hidden[1] - middle) if tally.hidden else 0.0
    if distances is None:
        reach = np.maximum(_ranked(tally, away), nearest)
    else:
        reach = checks.finite_numbers("distances", distances).ravel()
        if not reach.size or reach.min() <= 0:
            raise InputError("distances must list one or more numbers above 0.")
        if reach.min() < nearest * (1 - 1e-9):
            raise InputError(
                f"The distance {reach.min():g} lies inside the floor, where errors were not reported. "
                f"Choose {nearest:g} or more."
            )
    if tally.classes:
        edges = (tally.classes if tally.absolute else tally.classes.folded(middle)).edges
        reach = edges[np.maximum(np.searchsorted(edges, reach * (1 + 1e-9)) - 1, 0)]
    elif tally.step:
        places = np.ceil((reach - away[0]) / tally.step - 1e-6)
        reach = np.maximum(away[0] + (places - 0.5) * tally.step, 0.0)
    return np.unique(reach[reach > 0] if reach.max() > 0 else reach)


def _ranked(tally: CensoredSample, away: FloatArray) -> FloatArray:
    """The distances of the observations of `RANKS`; 0 for a rank that a floor hid."""
    ranks = RANKS[max(tally.total / 4, 1) >= RANKS]
    outer = np.arange(away.size)
    if away.size > 2 * RANKS[0]:
        outer = np.append(outer[: RANKS[0]], outer[-RANKS[0] :])
    outer = outer[np.argsort(-away[outer])]
    return np.append(away[outer], 0.0)[np.searchsorted(np.cumsum(tally.counts[outer]), ranks)]


def _two_sided(observed: IntArray, total: int, chance: FloatArray) -> FloatArray:
    unseen = total - observed
    at_least = np.where(observed > 0, special.betainc(np.maximum(observed, 1), unseen + 1, chance), 1.0)
    at_most = np.where(unseen > 0, special.betaincc(observed + 1, np.maximum(unseen, 1), chance), 1.0)
    return np.minimum(2 * np.minimum(at_least, at_most), 1.0)

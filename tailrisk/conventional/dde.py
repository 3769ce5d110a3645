"""The posterior of two Laplaces (DDE), for the medians and the stress case that NATS uses."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray, Seed
from tailrisk.conventional.censored_sample import CensoredSample
from tailrisk.conventional.mixture_search import LEAST_CORE, Search
from tailrisk.data.sample import Sample, as_sample
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.simple import Laplace

DRAWS = 40_000
NEGLIGIBLE = 10.0
"""A log-density this far below the highest holds no mass worth a grid's nodes."""
SCOUTS, ROWS, COLUMNS = 12, 48, 24
"""The nodes that look for the mass, and those that then measure it along the share and the ratio."""


@dataclass(frozen=True, eq=False)
class DDEPosterior:
    """The posterior of ``(1 - tail_share) Laplace(core_scale) + tail_share Laplace(tail_scale)``."""

    table: pd.DataFrame
    """A row for each `parameter`, with its `median`, `low` (2.5%) and `high` (97.5%) points."""
    median_model: Mixture
    stress_model: Mixture
    """Every parameter at its 97.5% point. It is a sensitivity case, not a confidence bound."""


def dde_posterior(sample: Sample | ArrayLike, *, loc: float | None = None, rng: Seed = 0) -> DDEPosterior:
    """Posterior medians and percentiles of a mixture of two Laplaces, in the sample's unit.

    The prior is flat in ``log(core_scale)``, uniform on (0, 1) in ``sqrt(core_scale / tail_scale)`` and
    uniform on (0, 0.95) in `tail_share`. The tail is thus always the wider part, and data from one Laplace
    give two scales close to its own. Where only a dozen or so values show the tail, the prior leans to a
    larger share and a smaller scale. The centre is held at `loc`, by default at its likeliest value. Ratio
    and share are integrated on a grid, and the common scale by Laplace's approximation. See section 4.2 of
    NATS (2012), on the RLongSM trial.

    >>> errors = Mixture([Laplace(0.11), Laplace(0.27)], weights=[0.89, 0.11]).rvs(24_000)
    >>> tail = dde_posterior(errors, loc=0).table.set_index("parameter").loc["tail_scale"]
    >>> bool(tail["low"] < 0.27 < tail["high"])
    True
    """
    generator = checks.generator(rng)
    surface = _Surface(Search(CensoredSample.of(as_sample(sample)), loc))
    median, low, high = np.quantile(surface.draw(generator), [0.5, 0.025, 0.975], axis=1)
    names = ["core_scale", "tail_scale", "tail_share"]

    def model(core: float, tail: float, share: float) -> Mixture:
        return Mixture([Laplace(core, surface.loc), Laplace(tail, surface.loc)], [1 - share, share])

    table = pd.DataFrame({"parameter": names, "median": median, "low": low, "high": high})
    return DDEPosterior(table, model(*median), model(*high))


class _Surface:
    """The posterior over the log odds of the tail, the log ratio of the scales and the log core scale."""

    def __init__(self, search: Search) -> None:
        likeliest, tally = search.pair(Laplace, Laplace), search.tally
        self.loc = loc = likeliest.loc
        self._guesses = np.log([*likeliest.scales, *search.single(Laplace).scales])
        self._odds = np.array([[-np.log(tally.total) - 8], [special.logit(1 - LEAST_CORE)]])
        self._widest = np.log(search.most_scale / search.least_scale) + 8
        if not (tally.step or tally.hidden or tally.absolute):  # folding halves the work
            values, counts = tally.points
            order = np.argsort(np.abs(values - loc))
            distances, folded = np.abs(values - loc)[order], counts[order].astype(np.int64)
            tally, loc = replace(tally, values=distances, counts=folded, absolute=True), 0.0
        low, high, self._counts = tally.bins(24, search.least_scale / 20 * (not tally.step))
        self._ends, self._signs = np.abs([low - loc, high - loc]), np.sign([low - loc, loc - high])
        self._across = -self._signs.sum(axis=0)

    def draw(self, rng: np.random.Generator) -> FloatArray:
        """Rows of core scale, tail scale and tail share."""
        reach = _narrowed(lambda odds: self._rows(odds[0], SCOUTS)[0].T[0][None], *self._odds)
        odds = _nodes(*reach, ROWS)[0]
        _, log_mass, ratios, modes, spreads = self._rows(odds, COLUMNS)
        mass = np.cumsum(np.exp(log_mass - log_mass.max()))
        cells = np.searchsorted(mass, (np.arange(DRAWS) + 0.5) / DRAWS * mass[-1])
        across, along = rng.uniform(-0.5, 0.5, (2, DRAWS))
        ratio, core = (
            grid.flat[cells] + along * np.gradient(grid, axis=1).flat[cells] for grid in (ratios, modes)
        )
        core += spreads.flat[cells] * rng.standard_normal(DRAWS)
        share = special.expit(odds[cells // COLUMNS] + across * (odds[1] - odds[0]))
        return np.array([np.exp(core), np.exp(core + ratio), share])

    def _rows(self, odds: FloatArray, columns: int) -> tuple[FloatArray, ...]:
        """At each of the odds: the log mass of the row; then its cells' log mass, ratio, mode and spread."""
        least, most = np.zeros(odds.size), np.full(odds.size, self._widest)
        least, most = _narrowed(lambda ratios: self._marginal(odds, ratios)[0], least, most)
        ratios = _nodes(least, most, columns)
        log_density, modes, spreads = self._marginal(odds, ratios)
        log_mass = log_density + np.log(most - least)[:, None]
        return special.logsumexp(log_mass, axis=1, keepdims=True), log_mass, ratios, modes, spreads

    def _marginal(self, odds: FloatArray, ratios: FloatArray) -> FloatArray:
        """The log density with the core scale integrated out, and that scale's mode and spread."""
        share, ratio = special.expit(odds).repeat(ratios.shape[1]), ratios.ravel()
        core, tail, single = self._guesses
        guesses = np.array([core + 0 * ratio, tail - ratio, single - np.log1p(share * np.expm1(ratio))])
        tried = np.array([self._loglik(share, ratio, guess) for guess in guesses])
        best, cells = tried[:, 0].argmax(axis=0), np.arange(ratio.size)
        mode, state, stride = guesses[best, cells], tried[best, :, cells].T, np.ones(ratio.size)
        for _ in range(30):
            step = np.clip(state[1] / state[2], -stride, stride)
            moving = np.flatnonzero(step * state[1] > 0.01)
            if not moving.size:
                break
            trial = self._loglik(share[moving], ratio[moving], (mode + step)[moving])
            better = trial[0] > state[0, moving]
            mode[moving[better]] += step[moving[better]]
            state[:, moving[better]] = trial[:, better]
            stride[moving[~better]] = np.abs(step[moving[~better]]) / 3
        mode += step
        log_prior = np.log(share * (1 - share)) - ratio / 2
        log_density = state[0] + step * state[1] / 2 - np.log(state[2]) / 2 + log_prior
        return np.array([log_density, mode, state[2] ** -0.5]).reshape(3, *ratios.shape)

    def _loglik(self, share: FloatArray, ratio: FloatArray, core: FloatArray) -> FloatArray:
        """The log-likelihood, its slope along the log core scale, and the information (at least 1)."""
        sums = np.zeros((3, share.size, self._counts.size))
        for weight, log_scale in ((1 - share, core), (share, core + ratio)):
            rate = np.exp(-log_scale)[:, None]
            for end, sign in zip(self._ends, self._signs, strict=True):
                depth = end * rate
                term = np.exp(-np.minimum(depth, 600)) * sign
                term *= weight[:, None]
                sums[0] += term
                term *= depth
                sums[1] += term
                term *= depth
                sums[2] += term
        mass = np.maximum(sums[0] + self._across, 1e-250)
        first = sums[1] / mass
        information = (first * (first + 1) - sums[2] / mass) @ self._counts
        return np.array([np.log(mass) @ self._counts, first @ self._counts, np.maximum(information, 1.0)])


def _nodes(least: FloatArray, most: FloatArray, count: int) -> FloatArray:
    return least[:, None] + (most - least)[:, None] * (np.arange(count) + 0.5) / count


def _narrowed(
    log_density: Callable[[FloatArray], FloatArray], least: FloatArray, most: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Shrink each range to where its density is not negligible."""
    for _ in range(12):
        nodes, span = _nodes(least, most, SCOUTS), most - least
        logs = log_density(nodes)
        held = logs >= logs.max(axis=1, keepdims=True) - NEGLIGIBLE
        least = np.maximum(least, np.where(held, nodes, np.inf).min(axis=1) - span / SCOUTS)
        most = np.minimum(most, np.where(held, nodes, -np.inf).max(axis=1) + span / SCOUTS)
        if (most - least > 0.4 * span).all():
            break
    return least, most

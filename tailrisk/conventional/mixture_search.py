"""The search for the most likely mixture of Gaussian and Laplace parts that share a centre."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.conventional.censored_sample import CensoredSample
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.numerics import log_between, log_pdf
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.errors import InputError, NotEnoughData

Kind = type[Gaussian] | type[Laplace]

FEWEST_VALUES = 10
LEAST_CORE = 0.05
"""The least share of the narrower part. Without one, a spike on a single value has unbounded likelihood."""
NO_GAIN = 1e-4
"""A second part that adds less log-likelihood than this is left out."""
DETAIL = 80
LEAST_OFFSET_SHARE = 1e-10


@dataclass(frozen=True, eq=False)
class Law:
    """One part, or a core and a tail, repeated at each offset from `loc`."""

    kinds: tuple[Kind, ...]
    scales: FloatArray
    shares: FloatArray
    loc: float
    offsets: FloatArray
    offset_shares: FloatArray
    loglik: float = np.nan
    """Known once the search has ended."""

    @property
    def model(self) -> ErrorModel:
        parts = [
            kind(scale, self.loc + offset)
            for offset in self.offsets
            for kind, scale in zip(self.kinds, self.scales, strict=True)
        ]
        return (
            parts[0] if len(parts) == 1 else Mixture(parts, np.outer(self.offset_shares, self.shares).ravel())
        )


class Search:
    """Fits to one sample. `loc` fixes the centre; with `mile`, the offsets are 0, 1 and 2 of it."""

    def __init__(self, tally: CensoredSample, loc: float | None, mile: float | None = None) -> None:
        _check(tally)
        self.tally, self.loc = tally, tally.given_centre("loc", loc)
        self.offsets = np.zeros(1) if mile is None else mile * np.arange(3.0)
        self.least_scale = _least_scale(tally)
        self.bins = tally.bins(DETAIL, self.least_scale / 20 * (not tally.step))
        self._ends = np.array(self.bins[:2])
        if tally.classes:  # the far end of an open class is no guide to a scale
            self._ends = np.clip(self._ends, *tally.classes.middles([-np.inf, np.inf]))
        self.locs = self._loc_range(mile)
        self.most_scale = 10 * float(np.abs(np.subtract.outer(self.locs, self._ends)).max() + (mile or 0))
        self.most_tail = 1 - min(0.5, max(LEAST_CORE, 5 / tally.total))
        self._singles: dict[Kind, Law] = {}

    def single(self, kind: Kind) -> Law:
        if kind not in self._singles:
            starts = self._first_guesses(kind)
            law = max((self._climb(start) for start in starts), key=lambda found: found[0])[1]
            law = self._climb(law)[1]  # after a poor guess, the first climb's units were poor too
            laws = [law] if self.offsets.size > 1 else [starts[0], law]  # the guess may be the closed form
            self._singles[kind] = max(map(self._judged, laws), key=lambda each: each.loglik)
        return self._singles[kind]

    def pair(self, first: Kind, second: Kind) -> Law:
        """The best mixture of two kinds, either of which may be the core; never worse than one alone."""
        orders = dict.fromkeys([(first, second), (second, first)])
        base = self.single(Laplace)
        starts = [start for kinds in orders for start in self._screened(kinds, base)]
        for hump in self._humps(base):  # a core away from the median is a minority
            starts += [self._screened(kinds, replace(base, loc=hump))[-1] for kinds in orders]
        found = map(self._climb, starts)
        mixed = self._judged(max(found, key=lambda each: each[0])[1])
        kinds = max(orders, key=lambda kinds: self.single(kinds[0]).loglik)
        alone = self.single(kinds[0])
        if mixed.loglik > alone.loglik + NO_GAIN:
            return mixed
        return replace(alone, kinds=kinds, scales=alone.scales.repeat(2), shares=np.array([1.0, 0.0]))

    def _judged(self, law: Law) -> Law:
        return replace(law, loglik=self.tally.loglik(law.model))

    def _loc_range(self, mile: float | None) -> tuple[float, float]:
        if self.loc is not None:
            return self.loc, self.loc
        if mile is not None:  # any farther, and the centre could stand in for an offset
            return -mile / 2, mile / 2
        return self.tally.hidden or (float(self._ends[0, 0]), float(self._ends[1, -1]))

    def _first_guesses(self, kind: Kind) -> list[Law]:
        """Moments about the median or mean; with offsets, about the nearest one for a few centres."""
        tally, offsets = self.tally, self.offsets
        values, counts = tally.points
        if tally.hidden:
            values = np.append(values, tally.hidden[1] / 5)
            counts = np.append(counts, tally.total - tally.size)
        if offsets.size > 1:
            turn = np.angle((counts * np.exp(2j * np.pi * values / offsets[1])).sum()) / (2 * np.pi)
            centres = [0.0, turn * offsets[1]] if abs(turn) > 0.1 else [0.0]
        else:
            centres = [np.average(values, weights=counts) if kind is Gaussian else tally.median]
        laws = []
        for loc in np.unique(np.clip(centres, *self.locs)):
            nearest = np.searchsorted(loc + (offsets[1:] + offsets[:-1]) / 2, values)
            power = 2 if kind is Gaussian else 1
            moment = np.average(np.abs(values - loc - offsets[nearest]) ** power, weights=counts)
            scale = np.array([max(moment ** (1 / power), self.least_scale)])
            shares = np.bincount(nearest, counts, offsets.size) + 1
            laws.append(Law((kind,), scale, np.ones(1), float(loc), offsets, shares / shares.sum()))
        return laws

    def _humps(self, base: Law) -> list[float]:
        """Up to three places, away from its centre, where values crowd far more than `base` expects."""
        if self.loc is not None or self.offsets.size > 1 or self.tally.hidden:
            return []
        low, high, counts = self.bins
        cumulative = np.cumsum(counts)
        last = np.searchsorted(cumulative, cumulative - counts + max(LEAST_CORE * cumulative[-1], 5))
        first = np.flatnonzero(last < counts.size)
        low, high, held = (
            low[first],
            high[last[first]],
            cumulative[last[first]] - (cumulative - counts)[first],
        )
        crowding = np.log(held / cumulative[-1]) - log_between(base.model, low, high)
        middles = (low + high) / 2
        humps: list[float] = []
        eligible = (crowding > np.log(2)) & (np.abs(middles - base.loc) > high - low)
        while eligible.any() and len(humps) < 3:
            humps.append(float(middles[np.argmax(eligible * held / (high - low))]))
            eligible &= np.abs(middles - humps[-1]) > base.scales[0] / 2
        return humps

    def _screened(self, kinds: tuple[Kind, Kind], base: Law) -> list[Law]:
        """The best distributions on a grid that have a rare tail, a common one and a dominant one."""
        typical = float(np.log(base.scales[0]))
        near = typical + np.array([-0.6, -0.3, -0.15, -0.05, 0.05, 0.2, 0.35, 0.6])
        wide = np.linspace(np.log(self.least_scale), np.log(self.most_scale / 5), 10)
        scales = np.exp(np.sort(np.append(near[near > wide[0]], wide)))
        logs = [
            special.logsumexp(self._terms(kind, scales[:, None, None], base)[0], axis=1)
            for kind in dict.fromkeys(kinds)
        ]
        top = np.maximum(logs[0].max(axis=0), logs[-1].max(axis=0))
        cores, tails = np.nonzero(np.log(scales / scales[:, None]) > _least_log_ratio(kinds))
        core, tail = np.exp(logs[0] - top)[cores], np.exp(logs[-1] - top)[tails]
        rare = np.geomspace(min(1 / self.tally.total, 0.01), 0.015, 4)
        starts = []
        for group in (rare, [0.04, 0.12, 0.3], np.minimum([0.55, 0.8, 0.94], self.most_tail)):
            logliks = [np.log((1 - each) * core + each * tail + 1e-300) @ self.bins.counts for each in group]
            row, best = divmod(int(np.argmax(logliks)), cores.size)
            shares = np.array([1 - group[row], group[row]])
            starts.append(
                replace(base, kinds=kinds, scales=scales[[cores[best], tails[best]]], shares=shares)
            )
        return starts

    def _terms(self, kind: Kind, scale: FloatArray | float, law: Law) -> tuple[FloatArray, ...]:
        """For each offset and bin: the weighted log-probability, and the bin's ends in scales."""
        centres, weights = law.loc + law.offsets, law.offset_shares
        if self.tally.absolute:
            centres, weights = np.append(centres, -centres), np.tile(weights, 2)
        low, high = ((end - centres[:, None]) / scale for end in self.bins[:2])
        log_weights = np.log(weights)[:, None]
        return log_weights + log_between(kind(1.0), low, high), log_weights, low, high

    def _scores(self, law: Law) -> tuple[FloatArray, FloatArray]:
        """Each bin's log-probability, and its derivatives by the coordinates of `_coordinates`."""
        parts = [self._terms(kind, scale, law) for kind, scale in zip(law.kinds, law.scales, strict=True)]
        log_shares = np.log(law.shares)
        logs = np.array([part[0] for part in parts]) + log_shares[:, None, None]
        top = logs.max(axis=(0, 1))
        responsibility = np.exp(logs - top)
        mass = responsibility.sum(axis=(0, 1))
        responsibility /= mass
        log_mass = top + np.log(mass)
        by_loc, by_scale = np.zeros_like(mass), []
        for index, (_, log_weights, low, high) in enumerate(parts):
            unit, shift = law.kinds[index](1.0), log_weights + log_shares[index] - log_mass
            at_low, at_high = (np.exp(np.minimum(log_pdf(unit, end) + shift, 100)) for end in (low, high))
            by_loc += (at_low - at_high).sum(axis=0) / law.scales[index]
            by_scale.append((low * at_low - high * at_high).sum(axis=0))
        scores = [by_loc * self.least_scale * (self.loc is None), sum(by_scale)]
        if len(parts) == 2:
            scores += [by_scale[1], responsibility[1].sum(axis=0) - law.shares[1]]
        by_offset = (
            responsibility.reshape(-1, law.offsets.size, mass.size).sum(axis=0) - law.offset_shares[:, None]
        )
        return log_mass, np.array([*scores, *by_offset[1:]])

    def _coordinates(self, law: Law) -> FloatArray:
        """Rows of value, least and most: centre, log scale, log ratio of scales, and log odds of shares."""
        unit = self.least_scale
        span, odds = np.log(self.most_scale / unit), -np.log(LEAST_OFFSET_SHARE)
        rows = [(0.0, *(np.subtract(self.locs, law.loc) / unit)), (np.log(law.scales[0] / unit), 0.0, span)]
        if len(law.kinds) == 2:
            rows.append((np.log(law.scales[1] / law.scales[0]), _least_log_ratio(law.kinds), span))
            rows.append(tuple(special.logit([law.shares[1], 0.01 / self.tally.total, self.most_tail])))
        shares = np.maximum(
            law.offset_shares, 0.1 / self.tally.total
        )  # a share near 0 has no slope to leave by
        return np.array([*rows, *((each, -odds, odds) for each in np.log(shares[1:] / shares[0]))]).T

    def _law_at(self, point: FloatArray, start: Law) -> Law:
        parts = len(start.kinds)
        odds = [np.exp(np.append(0.0, each)) for each in (point[parts + 1 : 2 * parts], point[2 * parts :])]
        scales = self.least_scale * np.exp(np.cumsum(point[1 : parts + 1]))
        loc = start.loc + float(point[0]) * self.least_scale
        return Law(start.kinds, scales, odds[0] / odds[0].sum(), loc, start.offsets, odds[1] / odds[1].sum())

    def _climb(self, start: Law) -> tuple[float, Law]:
        """The nearest maximum and its log-likelihood, by L-BFGS-B in units of about a standard error."""
        from scipy.optimize import minimize

        counts = self.bins.counts
        point, least, most = self._coordinates(start)
        point = np.clip(point, least, most)
        log_mass, scores = self._scores(self._law_at(point, start))
        precision = np.sqrt(np.minimum(scores**2, 25) @ counts)
        precision = np.maximum(precision, [self.least_scale / start.scales.max(), *np.ones(point.size - 1)])

        def loss(moves: FloatArray) -> tuple[float, FloatArray]:
            logs, slopes = self._scores(self._law_at(point + moves / precision, start))
            return float((log_mass - logs) @ counts), -(slopes @ counts) / precision

        bounds = np.array([least - point, most - point]).T * precision[:, None]
        options = {"gtol": 1e-3, "ftol": 1e-13, "maxiter": 300, "maxcor": 20}
        best = minimize(
            loss, np.zeros(point.size), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return float(log_mass @ counts - best.fun), self._law_at(point + best.x / precision, start)


def _least_log_ratio(kinds: tuple[Kind, ...]) -> float:
    """A Laplace part makes the tail of a Gaussian core even when its scale is somewhat the smaller."""
    return -1.0 if kinds[0] is Gaussian else 0.0


def _least_scale(tally: CensoredSample) -> float:
    """A scale below which a part would describe a few values, or nothing that the data can show."""
    if tally.hidden:
        return tally.hidden[1] / 50
    values, counts = tally.points
    if tally.values.size <= values.size:
        counts = np.ones(values.size)  # a repeated value must not make room for a spike
    cumulative = np.cumsum(counts)
    held = min(max(LEAST_CORE * cumulative[-1], 10), cumulative[-1] - 1)
    last = np.searchsorted(cumulative, cumulative + held)
    fits = last < values.size
    narrowest = float((values[last[fits]] - values[fits]).min()) / 4
    return min(narrowest, tally.step / 30) if tally.step else narrowest


def _check(tally: CensoredSample) -> None:
    if tally.size < FEWEST_VALUES:
        raise NotEnoughData(
            f"A conventional fit needs {FEWEST_VALUES} values, and there are {tally.size}. Collect more data."
        )
    if tally.values.size == 1 and not tally.hidden:
        raise InputError(f"Every value is {tally.values[0]:g}: there is no spread to fit. Check the column.")

"""The probability of a collision in every posterior draw, from one set of points of contact.

The points are sampled for an envelope of the draws: at each size of error, a density that few draws exceed. So they
lie where the draws that decide an upper bound have their collisions, which may be far from those of the estimate.
Each draw then weights the same points by the ratio of its density to the envelope's.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray, Seed
from tailrisk.distributions.observed import Effect, ObservedRate
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.progress import announce
from tailrisk.risk.aircraft import Aircraft
from tailrisk.risk.bounds import overlap_draws
from tailrisk.risk.encounter.geometry import Encounter
from tailrisk.risk.encounter.importance_sampling import Proposal
from tailrisk.risk.encounter.integrand import TIME, Integrand, Shape

BATCHES = 4
POINTS_KEPT = 4096
CELLS = 2
"""Between neighbouring landmarks of the draws."""
OUTERMOST = 20
"""So many observed errors of each tail are sampled closely. Those nearer in lie where the draws do."""

_AT_ONCE = 250_000
_LEAST = 1e-300


def encounter_draws(
    encounter: Encounter,
    aircraft: Aircraft,
    errors: Sequence[UncertainModel],
    vertical: UncertainModel | None = None,
    *,
    duration: float,
    shape: Shape = "cylinder",
    confidence: float = 0.95,
    rng: Seed = 0,
) -> FloatArray:
    """`encounter_probability` in each posterior draw, to a few percent near the `confidence` quantile.

    Parameters
    ----------
    encounter, aircraft, duration, shape, rng
        As in `encounter_probability`.
    errors
        The first aircraft's errors along and across its track, then those of the second, in NM: the models of
        `encounter`, with their draws.
    vertical
        The same for either aircraft's errors in height. At least one of the five must be fitted.
    confidence
        The quantile that is to be most accurate.

    Returns
    -------
    ndarray
        A probability for each draw, with the floor that the observed errors set.
    """
    announce("Bounding the probability")
    plain, level = Integrand(encounter, aircraft, duration, shape), (1 + confidence) / 2
    window = max(
        min(float(np.ptp(each.ppf([0.25, 0.75]))) for each in plain.models) / 3, aircraft.wingspan / 2
    )
    tables = {each: _Densities(each, plain.farthest, level, window) for each in set(errors) if each.bounded}
    factors: dict[int, _Densities | _OverlapRatios] = {
        row: tables[each] for row, each in enumerate(errors) if each.bounded
    }
    if vertical is not None and vertical.bounded:
        factors[TIME] = _OverlapRatios(vertical, plain, level)
    envelope, generator = _Envelope(encounter, aircraft, duration, shape, factors), checks.generator(rng)
    proposals = envelope.adapted_proposals(generator)
    batches = [envelope.sample(proposals, generator) for _ in range(BATCHES)]
    values, logs = (np.concatenate(each, axis=-1) for each in zip(*batches, strict=True))
    if not logs.size:
        return np.zeros(1)
    logs -= np.log(BATCHES)
    kept, log_weights = _resampled(values, logs, factors)
    total, step = np.zeros(1), max(_AT_ONCE // max(each.size for each in factors.values()), 1)
    for start in range(0, log_weights.size, step):
        block = slice(start, start + step)
        terms = log_weights[block, None] + sum(
            each.log_drawn(kept[row, block]) for row, each in factors.items()
        )
        total = total + np.exp(np.clip(terms, -700.0, 0.0)).sum(axis=0)
    bare = logs - _log_envelopes(values, factors)
    return _observed_rate(errors, values, bare, window).raised(np.minimum(total, 1.0))


def _observed_rate(
    errors: Sequence[UncertainModel], values: FloatArray, logs: FloatArray, window: float
) -> ObservedRate:
    """The part of the probability in which the largest of the fitted errors is one that was observed.

    `logs` are the weights of the points without any fitted density. The chance of a collision, given one error,
    is the mean over a `window` around it.
    """
    fitted = {row: each.model.logpdf(values[row]) for row, each in enumerate(errors) if each.bounded}
    largest = np.abs(values[list(fitted)]).max(axis=0, initial=0.0)

    def given(row: int) -> Effect:
        weights = np.exp(logs + sum(density for other, density in fitted.items() if other != row))
        return _WindowSums(values[row], weights * (np.abs(values[row]) == largest), window).density

    return ObservedRate.of([(errors[row].observed, given(row)) for row in fitted])


class _WindowSums:
    """Weighted values, each spread evenly over a window."""

    def __init__(self, values: FloatArray, weights: FloatArray, window: float) -> None:
        order = np.argsort(values)
        self._values, self._window = values[order], window
        self._weights = np.append(weights[order], 0.0)

    def density(self, x: FloatArray) -> FloatArray:
        # Differences of a running total would lose the small weights, which are those that matter.
        order = np.argsort(x)
        ends = np.searchsorted(self._values, x[order, None] + [-self._window / 2, self._window / 2])
        sums = np.empty(x.size)
        sums[order] = np.add.reduceat(self._weights, ends.ravel())[::2] * (ends[:, 1] > ends[:, 0])
        return sums / self._window


class _Densities:
    """The density of each draw as an exponential curve in each cell, with the mass that the draw has there.

    The envelope also covers a `window` around each of the largest errors observed.
    """

    def __init__(self, errors: UncertainModel, farthest: float, level: float, window: float) -> None:
        draws, seen = errors.draws, errors.observed.outermost(OUTERMOST)
        total = min((each.values.total for each in errors.observed.copies), default=1)
        self._seen = _WindowSums(seen, np.full(seen.size, 1 / total), window)
        self.windows = np.add.outer(seen, [-window / 2, window / 2]).ravel()
        marks = draws.landmarks(farthest)
        marks = marks[np.diff(marks, prepend=-np.inf) > 1e-9 * np.abs(marks).clip(min=1e-3)]
        halves = np.append(np.linspace(marks[:-1], marks[1:], 2 * CELLS, endpoint=False).T, marks[-1])
        masses = np.maximum(draws.mass(halves[:-1], halves[1:]), _LEAST)
        self.edges, self.size = halves[::2], masses.shape[1]
        widths, whole = np.diff(self.edges)[:, None], masses[::2] + masses[1::2]
        rise = 2 * np.log(masses[1::2] / masses[::2])
        self._slopes = rise / widths
        self._starts = np.log(whole / widths) - np.maximum(rise, 0) - np.log(special.exprel(-np.abs(rise)))
        rank = int(level * (self.size - 1))
        self._leaders = np.argpartition(whole, rank, axis=1)[:, rank]

    def log_drawn(self, x: FloatArray) -> FloatArray:
        """A row for each value, and a column for each draw."""
        cells = self._cells(x)
        offsets = np.clip(x, self.edges[0], self.edges[-1]) - self.edges[cells]
        return np.asarray(self._starts[cells] + self._slopes[cells] * offsets[:, None])

    def log_envelope(self, x: FloatArray) -> FloatArray:
        cells = self._cells(x)
        at = cells, self._leaders[cells]
        logs = self._starts[at] + self._slopes[at] * (x - self.edges[cells])
        with np.errstate(divide="ignore"):
            seen = np.log(self._seen.density(x))
        return np.logaddexp(seen, np.where((x < self.edges[0]) | (x > self.edges[-1]), -np.inf, logs))

    def _cells(self, x: FloatArray) -> IntArray:
        return np.searchsorted(self.edges[1:-1], x)


class _OverlapRatios:
    """Against time, the vertical overlap of each draw over that of the estimate."""

    def __init__(self, errors: UncertainModel, plain: Integrand, level: float) -> None:
        pair, height = plain.encounter, plain.aircraft.height
        self._minutes = np.array([0.0, plain.duration])
        if pair.climb:
            gaps = np.outer([-height, height], np.append(0.0, 1.5 ** np.arange(16))).ravel()
            minutes = np.append(self._minutes, 60 * (gaps - pair.above) / pair.climb)
            self._minutes = np.unique(np.clip(minutes, 0, plain.duration))
        heights = pair.planned(self._minutes)[2].tolist()
        drawn = {each: overlap_draws(errors, errors, each, height) for each in set(heights)}
        estimate = np.maximum(plain.vertical[0](self._minutes), np.log(_LEAST))
        self._logs = np.log(np.maximum([drawn[each] for each in heights], _LEAST)) - estimate[:, None]
        self._envelope, self.size = np.quantile(self._logs, level, axis=1), self._logs.shape[1]

    def log_drawn(self, minutes: FloatArray) -> FloatArray:
        cells = np.searchsorted(self._minutes[1:-1], minutes)
        shares = ((minutes - self._minutes[cells]) / np.diff(self._minutes)[cells])[:, None]
        return np.asarray((1 - shares) * self._logs[cells] + shares * self._logs[cells + 1])

    def log_envelope(self, minutes: FloatArray) -> FloatArray:
        return np.interp(minutes, self._minutes, self._envelope)


@dataclass(frozen=True, eq=False)
class _Envelope(Integrand):
    """The integrand with the envelope of the draws in place of each fitted model."""

    factors: "dict[int, _Densities | _OverlapRatios]"

    def first_proposals(self) -> list[Proposal]:
        return [
            Proposal.even(np.append(factor.edges, factor.windows))
            if isinstance(factor := self.factors.get(row), _Densities)
            else each
            for row, each in enumerate(super().first_proposals())
        ]

    def log_density(self, values: FloatArray) -> FloatArray:
        assumed = (
            each.logpdf(values[row]) for row, each in enumerate(self.models) if row not in self.factors
        )
        return np.asarray(sum(assumed) + _log_envelopes(values, self.factors))

    @cached_property
    def vertical(self) -> list[Callable[[FloatArray], FloatArray | float]]:
        """An estimate that rules out any overlap must still leave the draws something to multiply."""
        logs = super().vertical
        if TIME not in self.factors:
            return logs
        entries = (
            (abs(self.encounter.climb) / 2 + self.aircraft.vertical_speed / 2) / 60 / self.aircraft.height
        )
        floors = np.log(_LEAST) + np.log([1.0, max(entries, _LEAST)])
        return [lambda at: np.maximum(logs[0](at), floors[0]), lambda at: np.maximum(logs[1](at), floors[1])]


def _log_envelopes(values: FloatArray, factors: "dict[int, _Densities | _OverlapRatios]") -> FloatArray:
    return np.asarray(sum(each.log_envelope(values[row]) for row, each in factors.items()))


def _resampled(
    values: FloatArray, logs: FloatArray, factors: "dict[int, _Densities | _OverlapRatios]"
) -> tuple[FloatArray, FloatArray]:
    """Fewer points, by systematic resampling, with the log weights that they have without the envelopes."""
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    picks = np.searchsorted(cumulative, (np.arange(POINTS_KEPT) + 0.5) * cumulative[-1] / POINTS_KEPT)
    columns, counts = np.unique(picks, return_counts=True)
    kept = values[:, columns]
    return kept, logs.max() + np.log(counts * cumulative[-1] / POINTS_KEPT) - _log_envelopes(kept, factors)

"""The core of a fitted model: a histogram whose bins follow the data, humps and all."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.data.sample import Sample
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.histogram import Histogram
from tailrisk.distributions.numerics import log_between
from tailrisk.errors import InputError

MOST_INNER_BINS = 20
WORTH_A_BIN = 2.5
"""The gain in log-likelihood that keeps two neighbouring bins apart."""

_FINE_BINS = 100
_SHOULDER_RATIO = 1.7


@dataclass(frozen=True, eq=False)
class Core:
    """Counts of observations between edges. Every candidate threshold is an edge.

    `counts` has one entry more than `edges`: the first and the last are of those beyond the outer edges.
    """

    edges: FloatArray
    counts: FloatArray

    def between(self, low: float, high: float) -> Histogram:
        first, last = self.edge_at(low), self.edge_at(high)
        counts = self.counts[first + 1 : last + 1]
        if counts.sum() <= 0:
            raise InputError(
                f"No observation lies between the thresholds {low:g} and {high:g}. Move them apart."
            )
        return Histogram(self.edges[first : last + 1], counts / counts.sum())

    def edge_at(self, position: float) -> int:
        return int(np.abs(self.edges - position).argmin())


def fit_core(
    sample: Sample, lower: FloatArray, upper: FloatArray, *, resolution: float, assumed: ErrorModel | None
) -> Core:
    """The core for these candidate thresholds. Inside a reporting floor it has the `assumed` shape."""
    observations = sample.observations()
    values = np.sort(np.concatenate([-observations, observations]) if sample.absolute else observations)
    weight = 0.5 if sample.absolute else 1.0
    low, high = lower.max(), upper.min()
    classes = (
        sample.edges
        if sample.edges is None or not sample.absolute
        else np.union1d(-sample.edges, sample.edges)
    )
    if assumed is None:
        inner = classes if classes is not None else _observed_edges(values, low, high, resolution)
    else:
        limit = (sample.floor or 0.0) - resolution / 2
        if classes is not None:  # the edge nearest the floor
            limit = float(np.abs(classes[np.abs(np.abs(classes) - (sample.floor or 0.0)).argmin()]))
        inner = _assumed_edges(assumed, -limit, limit)
    near = 1e-9 * (high - low)
    edges = np.unique(np.concatenate([lower, inner[(inner > low + near) & (inner < high - near)], upper]))
    if classes is None:
        edges = np.union1d(edges, _edges_after_gaps(values, edges, (low + high) / 2, resolution))
    else:
        others = classes[np.abs(classes[:, None] - edges).min(axis=1) > near]
        edges = np.union1d(edges, others[(others > edges[0]) & (others < edges[-1])])
    counts = weight * _counts(values, edges, (low + high) / 2)
    if assumed is not None:
        shares = np.exp(log_between(assumed, *np.clip([edges[:-1], edges[1:]], -limit, limit)))
        if shares.sum() == 0:
            raise InputError("The assumed core puts no flight inside the floor. Check its scale and unit.")
        counts[1:-1] += (sample.total - sample.size) * shares / shares.sum()
    return Core(edges, counts)


def _edges_after_gaps(values: FloatArray, edges: FloatArray, middle: float, resolution: float) -> list[float]:
    """Where most of a bin is empty, an edge before the values beyond, so that a far cluster is not smeared inwards."""
    extra = []
    for low, high in itertools.pairwise(edges):
        inside = values[np.searchsorted(values, low, "right") : np.searchsorted(values, high)]
        if inside.size < 4 or (resolution and high - low < 8 * resolution):
            continue
        at = int(np.diff(inside).argmax())
        gap = inside[at + 1] - inside[at]
        if gap > max(0.6 * (high - low), 4 * np.ptp(inside[at + 1 :] if low > middle else inside[: at + 1])):
            margin = resolution / 2 or gap / 200
            extra.append(inside[at + 1] - margin if low > middle else inside[at] + margin)
    return extra


def _counts(values: FloatArray, edges: FloatArray, middle: float) -> FloatArray:
    """A value on an edge belongs to the bin nearer the middle, as one on a threshold is no exceedance."""
    before = np.where(edges < middle, *(np.searchsorted(values, edges, side) for side in ("left", "right")))
    return np.diff(before, prepend=0, append=values.size).astype(float)


def _observed_edges(values: FloatArray, low: float, high: float, resolution: float) -> FloatArray:
    """Edges strictly between the innermost thresholds: by likelihood in the body, by count on its shoulders."""

    def usable(edges: FloatArray, bottom: float, top: float) -> FloatArray:
        if resolution:
            edges = values[0] + (np.floor((edges - values[0]) / resolution + 1e-3) + 0.5) * resolution
        near = max(resolution / 4, 1e-6 * (top - bottom))
        edges = np.unique(edges[(edges > bottom + near) & (edges < top - near)])
        return edges[np.diff(edges, prepend=-np.inf) > near]

    # The shoulders hold few values, so the likelihood would neglect them; the overlap of two routes does not.
    size = values.size
    beyond = np.searchsorted(values, low), size - np.searchsorted(values, high, "right")
    ranks = [max(int(count), 10) * _SHOULDER_RATIO ** np.arange(1, 40) for count in beyond]
    left, right = (each[each < size / 10].astype(int) for each in ranks)
    lefts, rights = usable(values[left], low, high), usable(values[size - 1 - right], low, high)
    bottom = lefts.max(initial=low)
    rights = rights[rights > bottom]
    top = rights.min(initial=high)
    body = values[np.searchsorted(values, bottom) : np.searchsorted(values, top, "right")]
    by_count = body[:: max(body.size // _FINE_BINS, 10)]
    fine = usable(np.concatenate([by_count, np.linspace(bottom, top, _FINE_BINS + 1)]), bottom, top)
    edges = np.concatenate([[bottom], fine, [top]])
    kept = _merged(edges, _counts(values, edges, (low + high) / 2)[1:-1])
    return np.concatenate([lefts, kept[1:-1], rights])


def _merged(edges: FloatArray, counts: FloatArray) -> FloatArray:
    """Drop, one at a time, the edge whose loss costs the least likelihood."""
    while counts.size > 1:
        widths, pairs = np.diff(edges), counts[1:] + counts[:-1]
        apart = special.xlogy(counts, counts / widths)
        cost = apart[1:] + apart[:-1] - special.xlogy(pairs, pairs / (widths[1:] + widths[:-1]))
        cheapest = int(cost.argmin())
        if cost[cheapest] > WORTH_A_BIN and counts.size <= MOST_INNER_BINS:
            break
        counts[cheapest] = pairs[cheapest]
        edges, counts = np.delete(edges, cheapest + 1), np.delete(counts, cheapest + 1)
    return edges


def _assumed_edges(model: ErrorModel, low: float, high: float) -> FloatArray:
    shares = np.concatenate([np.geomspace(1e-9, 0.03, 18), np.linspace(0.06, 0.45, 8)])
    edges = np.concatenate([model.ppf(shares), [model.ppf(0.5)], model.isf(shares)])
    return np.concatenate([[low], edges[(edges > low) & (edges < high)], [high]])

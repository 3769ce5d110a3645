"""Posterior draws of shape and scale at one threshold, from a grid that zooms in on the likelihood.

The prior is flat in the shape (above -1) and in the log of the scale.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from tailrisk.arrays import FloatArray, IntArray
from tailrisk.data.classes import binned, bins_around
from tailrisk.distributions.pareto import log_density
from tailrisk.tails.gpd.censored_likelihood import censored_loglik
from tailrisk.tails.gpd.fit import GPDFit, binning_of

GRID = 40
NEGLIGIBLE = 12.0
"""Where the log posterior is this far below its peak, the grid may end."""
LARGEST_SHAPE = 20.0

_GROUPS = 40
_MOST_ZOOMS = 12

LogLikelihood = Callable[[FloatArray, FloatArray], FloatArray]
Grid = tuple[list[FloatArray], FloatArray]


def stratified(size: int, rng: np.random.Generator) -> FloatArray:
    """One uniform number from each of `size` equal strata, in order. Quantiles of such draws are steady."""
    return (np.arange(size) + rng.random(size)) / size


def draw_parameters(
    fit: GPDFit, size: int, rng: np.random.Generator, *, weight: float = 1.0
) -> tuple[FloatArray, FloatArray]:
    """Draws of shape and scale. Each exceedance counts as `weight` of an independent one."""
    shape, log_scale = _sample(*_free_grid(fit, weight), size, rng)
    # A cell can straddle the edge of the support, but no end point lies short of an observation.
    return shape, np.maximum(np.exp(log_scale), -shape * bins_around(fit.excesses[-1], binning_of(fit))[0])


def draw_exponential_scale(
    fit: GPDFit, size: int, rng: np.random.Generator, *, weight: float = 1.0
) -> FloatArray:
    """Draws of the scale, given that the shape is 0."""
    return np.exp(_sample(*_exponential_grid(fit, weight), size, rng)[0])


@lru_cache(maxsize=64)
def _free_grid(fit: GPDFit, weight: float) -> Grid:
    loglik = _likelihood(fit, weight)
    spread = (1 + max(fit.shape, 0.0)) / np.sqrt(weight * fit.n_exceedances)
    centre = np.array([fit.shape, np.log(fit.scale)])
    box = centre[:, None] + spread * np.array([[-5.5, 8.0], [-8.0, 8.0]])
    limits = np.array([[-1.0, max(LARGEST_SHAPE, 2 * fit.shape)], [centre[1] - 50, centre[1] + 50]])
    return _zoom(lambda shape, log_scale: loglik(shape, np.exp(log_scale)), box, limits)


@lru_cache(maxsize=64)
def _exponential_grid(fit: GPDFit, weight: float) -> Grid:
    loglik = _likelihood(fit, weight)
    centre = np.log(fit.exponential_scale)
    box = centre + np.array([[-6.0, 7.0]]) / np.sqrt(weight * fit.n_exceedances)
    limits = centre + np.array([[-50.0, 50.0]])
    return _zoom(lambda log_scale: loglik(np.zeros(1), np.exp(log_scale)), box, limits)


def _likelihood(fit: GPDFit, weight: float) -> LogLikelihood:
    if binning := binning_of(fit):
        middles, counts = np.unique(binned(fit.excesses, binning), return_counts=True)
        if middles.size <= 10 * _GROUPS or fit.edges is not None:
            return lambda shape, scale: censored_loglik(middles, weight * counts, binning, shape, scale)
    points, shares = _condensed(fit.excesses)
    return lambda shape, scale: log_density(points, shape[..., None], scale[..., None]) @ (weight * shares)


def _condensed(excesses: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sorted excesses as weighted points with nearly the same likelihood, so that its cost has a limit.

    Groups shrink towards both ends, where the largest values stand alone. Each keeps its mean and variance.
    """
    size = excesses.size
    if size <= 2 * _GROUPS:
        return excesses, np.ones(size)
    ranks = np.geomspace(1, size / 2, _GROUPS // 2).round().astype(int)
    starts = np.unique(np.concatenate([[0], ranks, size - ranks]))
    counts = np.diff(starts, append=size)
    means = np.add.reduceat(excesses, starts) / counts
    spreads = np.sqrt(np.add.reduceat((excesses - np.repeat(means, counts)) ** 2, starts) / counts)
    points = np.clip(np.concatenate([means - spreads, means + spreads]), 0.0, excesses[-1])
    return points, np.tile(counts / 2, 2)


def _zoom(log_posterior: Callable[..., FloatArray], box: FloatArray, limits: FloatArray) -> Grid:
    """Cell edges along each axis, and the log posterior in each cell, of a grid that just holds the mass."""
    for _ in range(_MOST_ZOOMS):
        box = np.clip(box, limits[:, :1], limits[:, 1:])
        edges = [np.linspace(low, high, GRID + 1) for low, high in box]
        middles = [(axis[1:] + axis[:-1]) / 2 for axis in edges]
        values = log_posterior(*np.meshgrid(*middles, indexing="ij", sparse=True))
        held = np.nonzero(values > values.max() - NEGLIGIBLE)
        settled = True
        for axis, cells in enumerate(held):
            first, last, width = cells.min(), cells.max(), np.ptp(box[axis])
            open_ends = np.array([first == 0, last == GRID - 1]) & (box[axis] != limits[axis])
            settled &= not open_ends.any() and last - first >= GRID // 2
            tight = edges[axis][[max(first - 2, 0), min(last + 3, GRID)]]
            box[axis] = tight + open_ends * width * np.array([-0.5, 0.5])
        if settled:
            break
    return edges, values


def _sample(
    edges: list[FloatArray], log_posterior: FloatArray, size: int, rng: np.random.Generator
) -> FloatArray:
    """Points in the cells, stratified along the first axis and then shuffled."""
    cumulative = np.cumsum(np.exp(log_posterior - log_posterior.max()))
    cells = np.searchsorted(cumulative, stratified(size, rng) * cumulative[-1])
    indices = np.unravel_index(cells[shuffled(size, rng)], log_posterior.shape)
    return np.array(
        [
            axis[index] + (axis[1] - axis[0]) * rng.random(size)
            for axis, index in zip(edges, indices, strict=True)
        ]
    )


def shuffled(size: int, rng: np.random.Generator) -> IntArray:
    """A random order from uniform numbers alone, whose stream numpy keeps the same across its releases."""
    return np.argsort(rng.random(size))

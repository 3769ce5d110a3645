"""The joint posterior of the classical fit, pooled over the chosen threshold and every higher candidate.

The choice of threshold is itself uncertain, and a low one can hide a heavier tail further out. So each draw
picks one of those thresholds, then a shape and scale given it, and a rate and core from the Dirichlet
posterior of the histogram.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray, IntArray
from tailrisk.distributions.draws import FitDraws, SideDraws
from tailrisk.tails.core import Core
from tailrisk.tails.gpd.fit import GPDFit
from tailrisk.tails.gpd.posterior import draw_exponential_scale, draw_parameters, shuffled

Parameters = tuple[IntArray, FloatArray, FloatArray]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How draws are made."""

    size: int
    seed: int
    pooled: bool
    """The two tails share their shape and scale."""
    allow_end_point: bool
    """Otherwise a draw with a negative shape gives way to an exponential one, as the estimate does."""
    weight: float
    """What one observation is worth: below 1 where large errors come in clusters."""


def draw_models(core: Core, lower: Sequence[GPDFit], upper: Sequence[GPDFit], recipe: Recipe) -> FitDraws:
    """Draws from the fits of each side, which run outwards."""
    rng = np.random.default_rng(recipe.seed)
    upper_tail = _draw_tail(upper, recipe, rng)
    lower_tail = upper_tail if recipe.pooled else _draw_tail(lower, recipe, rng)
    masses = draw_masses(core, recipe.weight, recipe.size, recipe.seed)
    middle = (core.edge_at(lower[0].threshold) + core.edge_at(upper[0].threshold)) // 2
    centre = float(core.edges[middle])
    below = _side(centre - core.edges[middle::-1], masses[middle::-1], lower, lower_tail, centre)
    above = _side(core.edges[middle:] - centre, masses[middle + 1 :], upper, upper_tail, centre)
    return FitDraws(below, above, centre)


def _draw_tail(fits: Sequence[GPDFit], recipe: Recipe, rng: np.random.Generator) -> Parameters:
    """Which of `fits` each draw uses, its shape and its scale."""
    index = np.arange(recipe.size) * len(fits) // recipe.size
    shape, scale = np.zeros(recipe.size), np.empty(recipe.size)
    for position, fit in enumerate(fits):
        here = np.flatnonzero(index == position)
        scale[here] = draw_exponential_scale(fit, here.size, rng, weight=recipe.weight)
        free_shape, free_scale = draw_parameters(fit, here.size, rng, weight=recipe.weight)
        kept = recipe.allow_end_point | (free_shape > 0)
        shape[here[kept]], scale[here[kept]] = free_shape[kept], free_scale[kept]
    order = shuffled(recipe.size, rng)
    return index[order], shape[order], scale[order]


@lru_cache(maxsize=8)
def draw_masses(core: Core, weight: float, size: int, seed: int) -> FloatArray:
    """Dirichlet draws, with Jeffreys' half count in each tail."""
    counts, rng = weight * core.counts, np.random.default_rng([seed, 1])
    weights = np.concatenate([counts[:1] + 0.5, counts[1:-1], counts[-1:] + 0.5])
    # Bins that are empty, or hold a sliver of an assumed core, stay as they are.
    sampled = weights >= 0.5
    gammas = np.repeat(weights[:, None], size, axis=1)
    strata = special.gammaincinv(weights[sampled, None], (np.arange(200) + 0.5) / 200)
    picks = (200 * rng.random((len(strata), size))).astype(int)
    gammas[sampled] = np.take_along_axis(strata, picks, axis=1)
    return gammas / gammas.sum(axis=0)


def _side(
    edges: FloatArray, masses: FloatArray, fits: Sequence[GPDFit], tail: Parameters, centre: float
) -> SideDraws:
    index, shape, scale = tail
    beyond = np.cumsum(masses[::-1], axis=0)[::-1]
    at = np.array([np.abs(edges - abs(fit.threshold - centre)).argmin() for fit in fits])[index]
    return SideDraws(
        edges, np.ascontiguousarray(beyond), edges[at], beyond[at, np.arange(at.size)], shape, scale
    )

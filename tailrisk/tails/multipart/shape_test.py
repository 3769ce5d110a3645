"""The likelihood-ratio test that the outermost of three parts is no heavier than a given shape.

The inner parts are free under both hypotheses, so a bend between them is no evidence of a heavy far tail.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from tailrisk.arrays import FloatArray
from tailrisk.tails.multipart.bins import BinCounts
from tailrisk.tails.multipart.parts import INNER, OUTER, Parts

SHAPES = np.array([0.0, 0.05, 0.1, 0.2, 0.3, 0.4, 0.55, 0.7, 0.85, 1.0, 1.25, 1.6, 2.2, 3.0])
"""Where the likelihood is profiled."""

_STEPS = 20
_NUDGE = 1e-5
_LOWEST = np.array([-0.25, -15, -15, -8, 0, 0])[:, None]
_HIGHEST = np.array([0.0, 15, 15, 8, 20, 20])[:, None]


def shape_p_value(bins: BinCounts, max_shape: float) -> float:
    """One-sided, so at most 0.5, which it is wherever the best fit keeps within the limit."""
    deviances = np.minimum.accumulate(_profile(bins))
    return float(special.ndtr(-np.interp(max_shape, SHAPES, np.sqrt(deviances - deviances[-1]))))


def fit_p_value(bins: BinCounts) -> float:
    """Of the deviance of the best fit, whatever its shape."""
    return bins.p_fit(float(_profile(bins).min()))


@lru_cache(maxsize=16)
def _profile(bins: BinCounts) -> FloatArray:
    """The least deviance at each of `SHAPES`. It has several minima, so each shape has several starts."""
    far = np.log(max(bins.points[-2], 2.0))
    rare = -np.log(max(bins.size, 10.0) / 3)
    starts = np.array(
        [
            [-0.02, -1.0, -3.0, -0.3, 0.6, max(far - 2.1, 0.3)],
            [-0.02, -2.5, rare, -0.1, far / 3, far / 2],
            [-0.1, -1.0, 0.0, -0.2, 0.1, 0.1],
            [-0.1, -2.0, -2.0, -0.2, max(far - 2.0, 0.3), 0.1],
        ]
    ).T
    count = starts.shape[1]
    shapes = np.repeat(SHAPES, count)
    points, deviances = _descend(bins, np.tile(starts, SHAPES.size), shapes)
    # Each shape then starts again from its own best point, and from those of its neighbours.
    places = np.arange(SHAPES.size)
    best = points.reshape(len(points), -1, count)[:, places, deviances.reshape(-1, count).argmin(axis=1)]
    neighbours = np.clip(places[:, None] + np.arange(-1, 2), 0, SHAPES.size - 1).astype(int)
    return _descend(bins, best[:, neighbours.ravel()], np.repeat(SHAPES, 3))[1].reshape(-1, 3).min(axis=1)


def _residuals(bins: BinCounts, points: FloatArray, shapes: FloatArray) -> FloatArray:
    """A point is the inner shape, the log odds of the other parts against the inner, and steps in log scale.

    No step is negative. Otherwise the light part could move outwards and fit noise, and the test would reject
    too often.
    """
    odds = np.vstack([np.ones(shapes.size), np.exp(points[1:3])])
    shape = np.zeros((3, shapes.size))
    shape[INNER], shape[OUTER] = points[0], shapes
    parts = Parts(odds / odds.sum(axis=0), shape, np.exp(np.cumsum(points[3:], axis=0)))
    return bins.residuals(parts.survival(bins.points))


def _descend(bins: BinCounts, points: FloatArray, shapes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Levenberg-Marquardt within a box, for every column at once: the points reached, and their deviances."""
    size, identity = shapes.size, np.eye(len(points))
    damping, residuals = np.full(size, 1.0), _residuals(bins, points, shapes)
    deviances = (residuals**2).sum(axis=0)
    for _ in range(_STEPS):
        nudged = (points[:, None] - _NUDGE * identity[:, :, None]).reshape(len(points), -1)
        moved = _residuals(bins, nudged, np.tile(shapes, len(points))).reshape(-1, len(points), size)
        slopes = ((residuals[:, None] - moved) / _NUDGE).transpose(2, 1, 0)
        gradient = np.einsum("npb,bn->pn", slopes, residuals)
        free = ~(((points >= _HIGHEST) & (gradient < 0)) | ((points <= _LOWEST) & (gradient > 0)))
        slopes = slopes * free.T[:, :, None]
        curvature = slopes @ slopes.transpose(0, 2, 1)
        ridge = damping[:, None, None] * identity * (1 + 1e-3 * curvature)
        step = np.linalg.solve(curvature + ridge, (gradient * free).T[:, :, None])[:, :, 0].T
        tried = np.clip(points - step / np.maximum(np.abs(step).max(axis=0) / 2, 1.0), _LOWEST, _HIGHEST)
        found = _residuals(bins, tried, shapes)
        better = (found**2).sum(axis=0) < deviances
        points, residuals = np.where(better, tried, points), np.where(better, found, residuals)
        deviances, damping = (
            (residuals**2).sum(axis=0),
            np.maximum(damping * np.where(better, 0.3, 6.0), 1e-4),
        )
    return points, deviances

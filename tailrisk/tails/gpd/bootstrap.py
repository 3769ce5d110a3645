"""Bootstrap samples, drawn a batch at a time so that memory stays bounded."""

from collections.abc import Iterator

import numpy as np

from tailrisk import checks
from tailrisk.arrays import IntArray
from tailrisk.tails.gpd.optimiser import BATCH

FEWEST_RESAMPLES = 20
MOST_RESAMPLES = 100_000


def check_resamples(resamples: int, *, least: int = FEWEST_RESAMPLES) -> int:
    return checks.whole("resamples", resamples, least=least, most=MOST_RESAMPLES)


def batch_shapes(resamples: int, size: int) -> Iterator[tuple[int, int]]:
    height = max(1, BATCH // max(size, 500))
    for first in range(0, resamples, height):
        yield min(height, resamples - first), size


def resampled_positions(resamples: int, size: int, generator: np.random.Generator) -> Iterator[IntArray]:
    """Batches of positions drawn with replacement, an ascending resample a row.

    From the same seed, samples of nearly the same size get nearly the same resamples of their top values.
    """
    for shape in batch_shapes(resamples, size):
        from_top = (size * generator.random(shape[::-1])).astype(np.int32)  # 32 bits sort twice as fast
        positions = np.ascontiguousarray(size - 1 - from_top.T)
        positions.sort(axis=1)
        yield positions.astype(np.int64)

"""A second opinion on a tail's shape, from the largest value in each block of time."""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from tailrisk.arrays import FloatArray, IntArray
from tailrisk.data.durations import duration
from tailrisk.data.sample import Sample
from tailrisk.distributions.base import log1mexp
from tailrisk.distributions.pareto import excess_at, log_survival
from tailrisk.errors import NotEnoughData
from tailrisk.tails.dependence.time_series import series_for
from tailrisk.tails.exceedances.side import outwards
from tailrisk.tails.gpd.fit import GPDFit

FEWEST_BLOCKS = 15
MOST_BLOCKS = 300
"""By default. More would be short, and their maxima would describe the body."""
USUAL_BLOCKS = (
    *("1s", "10s", "1min", "5min", "15min", "30min", "1h", "2h", "3h", "6h", "12h"),
    *("1D", "2D", "4D", "7D", "14D", "30D", "91D", "182D", "365D", "730D"),
)
RETURN_PERIODS = np.array([2, 5, 10, 20, 50, 100, 1000])
SHAPES = (-0.99, 3.0)
"""The range searched."""


@dataclass(frozen=True, eq=False)
class BlockMaxima:
    """The generalized extreme value distribution (GEV) of block maxima, whose shape should be that of the GPD."""

    block: str
    n_blocks: int
    n_skipped: int
    """Blocks that are empty, or hold under a quarter of the usual number of observations."""
    shape: float
    """With the sign of the GPD's, which is the opposite of scipy's `c`."""
    shape_interval: tuple[float, float]
    """95%, by profile likelihood."""
    agrees: bool
    """One of the two shapes lies within the other's 95% interval."""
    maxima: pd.Series
    table: pd.DataFrame
    """The level passed once in so many `blocks`: `observed`, by the `gev` and by the `gpd`. The last takes
    exceedances as independent, and is blank inside the threshold."""


def block_maxima_check(
    sample: Sample, gpd: GPDFit, *, block: str | None = None, weight: float = 1.0
) -> BlockMaxima:
    """Fit the GEV to the farthest value of each block, on the side of `gpd`, and compare the shapes.

    ``P(maximum <= x) = exp(-w (1 + shape (x - loc) / scale) ** (-1 / shape))``, where ``w`` is the block's
    number of observations over the mean number. pyextremes' fit, which takes blocks as equal and values as
    exact, is refined under this likelihood. `block` is a length of time such as "1D"; by default the
    shortest usual one that holds two exceedances on average, each counted as `weight` of an independent one.
    See Coles (2001), chapter 3.

    >>> from tailrisk import Laplace, fit_gpd
    >>> sample = Sample(Laplace(1).rvs(24_000), columns={"time": np.arange(24_000).astype("datetime64[h]")})
    >>> check = block_maxima_check(sample, fit_gpd(sample, 3.0), block="10D")
    >>> check.n_blocks, check.agrees
    (100, True)
    """
    sign = outwards(gpd.tail)
    series = sign * series_for(sample, gpd)
    elapsed = series.index.asi8 - series.index.asi8[0]
    block = _usual_block(elapsed, gpd.n_exceedances, weight) if block is None else block
    starts, sizes, slots = _blocks(elapsed, block)
    levels = series.to_numpy()
    maxima = series.iloc[
        [at + levels[at : at + size].argmax() for at, size in zip(starts, sizes, strict=True)]
    ]
    if len(maxima) < FEWEST_BLOCKS or maxima.nunique() < 3:
        raise NotEnoughData(
            f"Blocks of {block} give {len(maxima):,} maxima with {maxima.nunique():,} different values; "
            f"a fit needs {FEWEST_BLOCKS} with 3. Choose a shorter block, or collect more data."
        )
    gev = _GEV(maxima, sizes / sizes.mean(), gpd.resolution)
    (low, high), (gpd_low, gpd_high) = gev.interval(), gpd.interval("shape")
    passes = -np.log1p(-1 / RETURN_PERIODS)  # expected in a block
    share = passes / (gpd.n_exceedances * sizes.mean() / sample.size)
    observed = np.quantile(maxima, 1 - 1 / RETURN_PERIODS, method="weibull")
    by_gpd = gpd.threshold + sign * excess_at(np.log(share), gpd.shape, gpd.scale)
    table = {
        "blocks": RETURN_PERIODS,
        "observed": np.where(len(maxima) >= RETURN_PERIODS, sign * observed, np.nan),
        "gev": sign * gev.level(passes),
        "gpd": np.where(share <= 1, by_gpd, np.nan),
    }
    agrees = low <= gpd.shape <= high or gpd_low <= gev.shape <= gpd_high
    skipped = slots - len(maxima)
    return BlockMaxima(
        str(block), len(maxima), skipped, gev.shape, (low, high), agrees, sign * maxima, pd.DataFrame(table)
    )


def _blocks(elapsed: IntArray, block: str) -> tuple[IntArray, IntArray, int]:
    """The first row and the size of each block that is full enough, and the number of blocks of any kind."""
    slots = elapsed // duration("block", block).value
    starts = np.flatnonzero(np.diff(slots, prepend=-1))
    sizes = np.diff(starts, append=slots.size)
    full = sizes >= np.median(sizes) / 4
    return starts[full], sizes[full], int(slots[-1]) + 1


def _usual_block(elapsed: IntArray, n_exceedances: int, weight: float) -> str:
    wanted = np.clip(weight * min(n_exceedances / 2, elapsed.size / 20), 2 * FEWEST_BLOCKS, MOST_BLOCKS)
    chosen, blocks = USUAL_BLOCKS[-1], 0
    for block in reversed(USUAL_BLOCKS):
        finer = _blocks(elapsed, block)[0].size
        if finer > wanted and blocks >= FEWEST_BLOCKS:
            break
        if finer > blocks:
            chosen, blocks = block, finer
    return chosen


class _GEV:
    """The fit to maxima, worked out in standard units so that the data's own cannot mislead a search."""

    def __init__(self, maxima: pd.Series, weights: FloatArray, resolution: float) -> None:
        from scipy.optimize import minimize

        self._centre = float(maxima.median())
        self._unit = float(np.subtract(*maxima.quantile([0.75, 0.25])) or maxima.std())
        standard = (maxima - self._centre) / self._unit
        self._values, self._weights, self._step = standard.to_numpy(), weights, resolution / self._unit
        starts = [np.array([0.0, -0.3, 0.0]), _by_pyextremes(standard)]
        options = {"xatol": 1e-5, "fatol": 1e-7, "maxfev": 3000}
        found = [
            minimize(self._loss, start, method="Nelder-Mead", options=options | _simplex(start))
            for start in starts
            if np.isfinite(self._loss(start))
        ]
        self._best = min(found, key=lambda each: each.fun)
        self.shape = float(self._best.x[0])

    def level(self, passes: FloatArray) -> FloatArray:
        shape, loc, log_scale = self._best.x
        return self._centre + self._unit * (loc + excess_at(np.log(passes), shape, np.exp(log_scale)))

    def interval(self) -> tuple[float, float]:
        from scipy.optimize import brentq

        low, high = (
            end if self._surplus(end) < 0 else brentq(self._surplus, self.shape, end, xtol=1e-3)
            for end in map(self._bracket, SHAPES)
        )
        return float(low), float(high)

    def _bracket(self, limit: float) -> float:
        """A shape, towards `limit`, that lies outside the interval; or the limit itself."""
        reach = 2 / np.sqrt(self._values.size)
        while reach < abs(limit - self.shape):
            if self._surplus(shape := self.shape + np.sign(limit) * reach) > 0:
                return shape
            reach *= 2
        return limit

    def _surplus(self, shape: float) -> float:
        """How far the profile at this shape lies below the cut of the 95% interval."""
        from scipy.optimize import minimize

        _, loc, log_scale = self._best.x
        covering = 1.2 * float((shape * (loc - self._values)).max())  # so that no maximum is out of range
        start = np.array([loc, np.log(max(np.exp(log_scale), covering))])
        options = {"xatol": 1e-3, "fatol": 1e-4, **_simplex(start)}
        best = minimize(
            lambda rest: self._loss(np.append(shape, rest)), start, method="Nelder-Mead", options=options
        )
        return float(best.fun - self._best.fun - special.chdtri(1, 0.05) / 2)

    def _loss(self, point: FloatArray) -> float:
        shape, loc, log_scale = point
        if not SHAPES[0] <= shape <= SHAPES[1]:
            return np.inf
        ends = self._values - loc + np.array([[-0.5], [0.5]]) * self._step
        with np.errstate(all="ignore"):
            logs = log_survival(ends, shape, np.exp(log_scale))
            below, above = self._weights * np.exp(logs)
            each = log1mexp(above - below) if self._step else (1 + shape) * logs[0] - log_scale
            loss = float((above - each).sum())
        return loss if np.isfinite(loss) else np.inf


def _simplex(start: FloatArray) -> dict[str, FloatArray]:
    return {"initial_simplex": np.vstack([start, start + 0.1 * np.eye(start.size)])}


def _by_pyextremes(maxima: pd.Series) -> FloatArray:
    """Shape, location and log scale."""
    from pyextremes import EVA
    from scipy import stats

    eva = EVA.from_extremes(maxima, "BM", "high")
    with warnings.catch_warnings():
        warnings.simplefilter(
            "ignore", RuntimeWarning
        )  # scipy's search steps outside the distribution's range
        eva.fit_model(
            "MLE", stats.genextreme(0).dist
        )  # a copy, because pyextremes alters the one it is given
    found = eva.model.fit_parameters
    return np.array([-found["c"], found["loc"], np.log(found["scale"])])

"""The Laplace distribution whose logarithm runs closest to that of the observed frequencies (Mori)."""

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.conventional.censored_sample import Bins, CensoredSample
from tailrisk.conventional.mixture_search import Search
from tailrisk.distributions.simple import Laplace
from tailrisk.errors import NotEnoughData


def fit_log_frequency(search: Search) -> Laplace:
    """Minimise ``sum((log(observed share) - log(model's share)) ** 2)`` over the occupied bins."""
    from scipy.optimize import least_squares

    tally, likeliest = search.tally, search.single(Laplace)
    unit = float(likeliest.scales[0])
    low, high, counts = _histogram(tally, unit)
    if counts.size < 3:
        raise NotEnoughData(
            f"Least squares on log frequency needs 3 occupied bins, and there are {counts.size}. "
            "Record the values more finely, or fit by likelihood."
        )

    def law(point: FloatArray) -> Laplace:
        return Laplace(unit * np.exp(point[0]), likeliest.loc + unit * point[1:].sum())

    def misfit(point: FloatArray) -> FloatArray:
        return np.log(counts / tally.total) - tally.log_mass(law(point), low, high)

    # The sum has false minima: at a scale far wider than the data, and about the centre of each hump.
    free, widest = 2 if search.loc is None else 1, np.log(search.most_scale / unit / 5)
    least, most = (np.array(search.locs) - likeliest.loc) / unit
    shifts = np.clip(
        [0.0, *(np.quantile(low + high, [0.35, 0.5, 0.65]) / 2 - likeliest.loc) / unit], least, most
    )
    bounds = np.array([[-10, widest], [least - 1e-9, most + 1e-9]][:free]).T
    found = []
    for shift in np.unique(shifts):
        starts = [np.array([each, shift][:free]) for each in np.linspace(-2, widest, 30, endpoint=False)]
        start = min(starts, key=lambda point: float((misfit(point) ** 2).sum()))
        found.append(least_squares(misfit, start, bounds=bounds, xtol=1e-12, ftol=1e-12))
    return law(min(found, key=lambda each: each.cost).x)


def _histogram(tally: CensoredSample, scale: float) -> Bins:
    """Bins of half a scale for exact values; else the lattice's own, joined if far finer than the scale."""
    if tally.classes:
        return tally.bins(0, 0.0)
    step, (values, counts) = tally.step, tally.points
    typical = np.quantile(np.abs(values - tally.median), 0.75, weights=counts, method="inverted_cdf")
    scale = min(scale, 2 * float(typical) or scale)  # a wild value must not widen the bins
    width = step * max(1, round(scale / 10 / step)) if step else scale / 2
    middle = tally.values[0] - step / 2 if step else tally.median - width / 2 * (not tally.absolute)
    left, right = tally.hidden or (middle, middle)
    inward = np.where(values >= right, right, left)
    places = np.where(
        values >= right, np.floor((values - right) / width), np.ceil((values - left) / width) - 1
    )
    low, position = np.unique(inward + places * width, return_inverse=True)
    return tally.with_hidden(Bins(low, low + width, np.bincount(position, weights=counts).astype(float)))

"""The generalized Pareto distribution (GPD), fitted by maximum likelihood beyond a threshold."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, chdtri

from tailrisk import checks
from tailrisk.arrays import FloatArray, FloatOrArray, Seed, elementwise
from tailrisk.data.classes import Binning, Classes
from tailrisk.data.sample import Sample, as_sample
from tailrisk.distributions.pareto import excess_at, log_density, log_survival
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.tails import THRESHOLD_PAST_MEDIAN, TIED_EXCEEDANCES
from tailrisk.tails.exceedances.levels import FEWEST_DISTINCT, FEWEST_EXCEEDANCES, excesses_over, usable_level
from tailrisk.tails.exceedances.side import Side, TailName, outwards
from tailrisk.tails.gpd.bootstrap import check_resamples
from tailrisk.tails.gpd.censored_likelihood import censored_loglik, spread_log_survivals
from tailrisk.tails.gpd.goodness_of_fit import Significance, anderson_darling
from tailrisk.tails.gpd.likelihood import BatchFit, theta_at
from tailrisk.tails.gpd.optimiser import fit_rows, likelihood_of
from tailrisk.tails.gpd.plot_methods import PlotMethods
from tailrisk.tails.gpd.profile import Quantity, Region, limits_with_rate
from tailrisk.tails.gpd.summary import gpd_summary

LOWEST_REGULAR_SHAPE = -0.5
"""Below this shape the estimates are not asymptotically normal (Smith 1985)."""
HEAVY_TIES = 0.04
"""The share of pairs of exceedances that may be equal before a tail no longer passes for exact."""


@dataclass(frozen=True, eq=False, kw_only=True)
class GPDFit(PlotMethods):
    """A tail beyond a threshold: ``P(excess > y) = rate * (1 + shape * y / scale) ** (-1 / shape)``.

    Positions are in the data's own unit and sign; excesses and the scale are positive in either tail.
    """

    threshold: float
    n_exceedances: int
    rate: float
    """The chance that an observation lies beyond the threshold: `n_exceedances / total`."""
    shape: float
    scale: float
    loglik: float
    """Of the excesses alone: their log-density or, when they are rounded, their bins' log-probability."""
    tail: TailName
    total: int
    resolution: float
    """The width of a bin, or of the narrowest class; 0 for exact values."""
    excesses: FloatArray = field(repr=False)
    """Ascending. When rounded, those of the bins' middles."""
    edges: FloatArray | None = field(default=None, repr=False)
    """Of uneven classes, as excesses from 0. An open class lies beyond the last."""

    def __post_init__(self) -> None:
        excesses = np.sort(np.asarray(self.excesses, dtype=float))
        excesses.flags.writeable = False
        object.__setattr__(self, "excesses", excesses)

    @cached_property
    def covariance(self) -> FloatArray | None:
        """Of shape and log(scale), from the observed information; None below shape -0.5."""
        if self.shape < LOWEST_REGULAR_SHAPE:
            return None
        step = 1e-4
        offsets = np.array([-step, 0, step])
        near = np.array(
            [loglik_at(self, self.shape + each, self.scale * np.exp(offsets)) for each in offsets]
        )
        if not np.isfinite(near).all():
            return None
        mixed = (near[2, 2] - near[2, 0] - near[0, 2] + near[0, 0]) / 4
        hessian = [[np.diff(near[:, 1], 2)[0], mixed], [mixed, np.diff(near[1], 2)[0]]]
        information = -np.array(hessian) / step**2
        return np.linalg.inv(information) if np.linalg.eigvalsh(information)[0] > 0 else None

    @property
    def shape_se(self) -> float | None:
        """The standard error of the shape; None below shape -0.5, where it has no meaning."""
        return None if self.covariance is None else math.sqrt(self.covariance[0, 0])

    @property
    def scale_se(self) -> float | None:
        """The standard error of the scale; None below shape -0.5, where it has no meaning."""
        return None if self.covariance is None else self.scale * math.sqrt(self.covariance[1, 1])

    @property
    def exponential_scale(self) -> float:
        """The maximum-likelihood scale at shape 0: the mean excess or, for bins, the geometric distribution's."""
        if self.edges is not None:
            likelihood = likelihood_of(self.excesses[None], binning_of(self))
            section = likelihood.section(theta_at(np.zeros(1)), np.zeros(1, dtype=np.int64))
            return float(likelihood.span[0] / section.hazard[0])
        mean, step = float(self.excesses.mean()), self.resolution
        return step / math.log1p(step / (mean - step / 2)) if step else mean

    def spread_excesses(self) -> FloatArray:
        """The excesses, with those of each bin spread over it as the fit expects. Exact ones stay."""
        if not self.resolution:
            return self.excesses
        shape, scale = np.array([self.shape]), np.array([self.scale])
        logs = spread_log_survivals(self.excesses[None], binning_of(self), shape, scale)
        return excess_at(logs[0], self.shape, self.scale)

    @elementwise
    def quantile(self, probability: ArrayLike) -> FloatOrArray:
        """The position that one observation passes with this probability, which is at most the rate."""
        logs = np.log(self._checked_probability(probability) / self.rate)
        return self._position(excess_at(logs, self.shape, self.scale))[()]

    @elementwise
    def probability(self, at: ArrayLike) -> FloatOrArray:
        """The chance that one observation lies beyond a position in the tail; 0 past a fitted end point."""
        return (self.rate * np.exp(log_survival(self._excess(at), self.shape, self.scale)))[()]

    def interval(
        self,
        parameter: str,
        *,
        confidence: float = 0.95,
        probability: float | None = None,
        at: float | None = None,
    ) -> tuple[float, float]:
        """The two-sided profile-likelihood interval, lower limit first.

        It holds the values whose best log-likelihood is within ``chi2(1).ppf(confidence) / 2`` of the
        maximum, among shapes of -1 or above. `parameter` is "shape", "scale", "quantile" (with
        `probability`) or "probability" (with `at`). The last two allow for the uncertainty of the rate,
        and a quantile's interval stops at the threshold. None allows for the choice of threshold.
        """
        checks.choice("parameter", parameter, ("shape", "scale", "quantile", "probability"))
        for name, value, owner in (("probability", probability, "quantile"), ("at", at, "probability")):
            if (value is None) == (parameter == owner):
                raise InputError(f'{name}= is needed for the interval of a "{owner}", and for no other.')
        drop = float(chdtri(1, 1 - checks.confidence(confidence))) / 2
        region = Region(self.excesses, binning_of(self), self.shape, self.scale)
        if probability is not None:
            return self._quantile_interval(region, drop, checks.finite("probability", probability))
        if at is not None:
            return self._probability_interval(region, drop, checks.finite("at", at))
        return region.limits(lambda shape, scale: shape if parameter == "shape" else scale, drop)

    def exponential_test(self) -> Significance:
        """The likelihood-ratio test of shape 0 against any other.

        The statistic is twice the gain in log-likelihood. Before it is referred to chi-square with one
        degree of freedom it is divided by ``1 + 9/n``, its mean in simulated exponential samples of n
        excesses (a Bartlett correction). Uncorrected, the 5% test rejects 7.5% of those of 40.
        """
        statistic = max(
            0.0, 2 * (self.loglik - float(loglik_at(self, 0.0, np.array(self.exponential_scale))))
        )
        return Significance(statistic, float(chdtrc(1, statistic / (1 + 9 / self.n_exceedances))))

    def goodness_of_fit(self, *, resamples: int = 199, rng: Seed = 0) -> Significance:
        """The Anderson-Darling test. A small p-value says that the excesses do not follow a GPD.

        The p-value comes from 20 to 100,000 samples simulated from the fit, rounded like the data and each
        fitted anew; it is never below ``1 / (resamples + 1)``. Rounded values enter the statistic spread
        evenly over their bin's fitted probability.
        """
        generator = checks.generator(rng)
        return anderson_darling(self.excesses, binning_of(self), check_resamples(resamples), generator)

    def summary(self, *, confidence: float = 0.95) -> str:
        """The estimates, their intervals, the tests of fit and some far quantiles, as a page of text."""
        return gpd_summary(self, confidence)

    def _position(self, excess: ArrayLike) -> FloatArray:
        return np.asarray(self.threshold + np.multiply(excess, outwards(self.tail)))

    def _excess(self, at: ArrayLike) -> FloatArray:
        excess = (checks.finite_numbers("at", at) - self.threshold) * outwards(self.tail)
        if (excess < 0).any():
            raise InputError(
                f"The fit describes only the {self.tail} tail, beyond {self.threshold:g}. "
                "Give a position there."
            )
        return excess

    def _checked_probability(self, probability: ArrayLike) -> FloatArray:
        chance = checks.finite_numbers("probability", probability)
        if ((chance <= 0) | (chance > self.rate)).any():
            raise InputError(
                f"probability is the chance of lying beyond the quantile. It must be above 0 and at most "
                f"the rate, {self.rate:.4g}: the fit says nothing inside its threshold."
            )
        return chance

    def _quantile_interval(self, region: Region, drop: float, probability: float) -> tuple[float, float]:
        chance = float(self._checked_probability(probability))

        def excess(rate: float) -> Quantity:
            # Unclipped, so that the search still has a slope where the rate falls below the probability.
            logs = math.log(chance / rate)
            return lambda shape, scale: (
                np.minimum(excess_at(logs, shape, scale), 1e150) if logs < 0 else -logs * scale
            )

        limits = limits_with_rate(region, excess, drop, self.n_exceedances, self.total)
        low, high = np.sort(self._position(np.maximum(limits, 0)))
        return float(low), float(high)

    def _probability_interval(self, region: Region, drop: float, at: float) -> tuple[float, float]:
        excess = float(self._excess(at))

        def log_probability(rate: float) -> Quantity:
            # Past the end point, a huge negative number that still slopes towards the longer tails.
            return lambda shape, scale: np.maximum(
                math.log(rate) + log_survival(excess, shape, scale),
                1e6 * np.minimum(shape / scale * excess, -1),
            )

        low, high = limits_with_rate(region, log_probability, drop, self.n_exceedances, self.total)
        return math.exp(low), math.exp(high)


def binning_of(fit: GPDFit) -> Binning:
    return fit.resolution if fit.edges is None else Classes(fit.edges)


def loglik_at(fit: GPDFit, shape: float, scale: FloatArray) -> FloatArray:
    """The log-likelihood of a fit's excesses at other parameters."""
    if fit.resolution:
        middles, counts = np.unique(fit.excesses, return_counts=True)
        return censored_loglik(middles, counts, binning_of(fit), shape, scale)
    return log_density(fit.excesses, shape, scale[..., None]).sum(axis=-1)


def remember_scan(fit: GPDFit, side: Side, levels: FloatArray) -> None:
    """Keep with a fit the values and the candidate levels that its stability plot needs."""
    vars(fit)["_scanned"] = side, levels


def scanned_with(fit: GPDFit) -> tuple[Side, FloatArray]:
    if "_scanned" not in vars(fit):
        raise InputError(
            "This fit holds no data to scan. Give the result of fit_gpd or fit_tails, unchanged."
        )
    return vars(fit)["_scanned"]


def check_side_of_median(side: Side, level: float) -> None:
    """Warn of a threshold that seems to have the wrong sign. A threshold of 0 has none, nor have values of one sign."""
    signed = side.values[0] < 0 < side.values[-1]
    if signed and 2 * side.count(level) > side.total and side.threshold(level) != 0:
        share = side.count(level) / side.total
        warn(THRESHOLD_PAST_MEDIAN, tail=side.tail, threshold=side.threshold(level), share=share)


def fit_gpd(data: Sample | ArrayLike, threshold: float, *, tail: TailName = "upper") -> GPDFit:
    """Fit the GPD to the values strictly beyond a threshold, by maximum likelihood with shape -1 or above.

    Rounded values are fitted by the probabilities of their bins, and the threshold moves to the edge of a bin.

    Parameters
    ----------
    data
        A `Sample`, an array or a Series of errors.
    threshold
        In the data's unit and sign, so usually negative for the lower tail. At least 10 values must lie
        beyond it.
    tail
        "upper" or "lower".

    Returns
    -------
    GPDFit
        The estimates, with methods for quantiles, intervals, tests and plots.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, chapter 4.

    Examples
    --------
    >>> fit = fit_gpd(np.random.default_rng(0).laplace(size=20_000), threshold=-2, tail="lower")
    >>> low, high = fit.interval("shape")
    >>> low < 0 < high
    True
    """
    side = Side.of(as_sample(data), tail)
    fit = fit_side(side, side.level(checks.finite("threshold", threshold)))
    check_side_of_median(side, side.level(fit.threshold))
    beyond = replace(side, values=side.values[-fit.n_exceedances :].copy())
    remember_scan(fit, beyond, np.array([side.level(fit.threshold)]))
    return fit


def fit_side(side: Side, level: float) -> GPDFit:
    """Fit the values of a side above a level."""
    level = usable_level(side, level)
    excesses = checked_excesses(side, level)
    classes = side.classes and side.classes.beyond(level)
    shape, scale, loglik = (float(each[0]) for each in fit_rows(excesses[None], classes or side.resolution))
    return GPDFit(
        threshold=float(side.threshold(level)),
        n_exceedances=excesses.size,
        rate=excesses.size / side.total,
        shape=shape,
        scale=scale,
        loglik=loglik,
        tail=side.tail,
        total=side.total,
        resolution=side.resolution,
        excesses=excesses,
        edges=None if classes is None else classes.edges,
    )


def fit_gpd_many(excesses: ArrayLike) -> BatchFit:
    """Fit the GPD to each row of a 2-D array of exact, positive excesses, with shape -1 or above.

    The likelihood depends on ``shape / scale`` alone, and is maximised for all rows at once.

    Parameters
    ----------
    excesses
        A sample a row.

    Returns
    -------
    BatchFit
        The arrays `shape`, `scale` (in the unit of the excesses) and `loglik`.

    References
    ----------
    Grimshaw (1993), Computing maximum likelihood estimates for the generalized Pareto distribution.

    Examples
    --------
    >>> fits = fit_gpd_many(np.random.default_rng(0).exponential(2.0, size=(1000, 200)))
    >>> round(float(np.median(fits.scale)), 1)
    2.0
    """
    array = checks.finite_numbers("excesses", excesses)
    if array.ndim != 2:
        raise InputError(f"excesses must be a 2-D array, a sample a row, not one of shape {array.shape}.")
    if array.shape[1] < FEWEST_DISTINCT:
        raise NotEnoughData(f"Each row needs {FEWEST_DISTINCT} excesses or more, not {array.shape[1]}.")
    if array.size and array.min() <= 0:
        raise InputError(
            f"Excesses must be above 0, but one is {array.min():g}. "
            "Keep the values beyond the threshold, and subtract it."
        )
    return fit_rows(array)


def checked_excesses(side: Side, level: float) -> FloatArray:
    """The excesses over a usable level. Too few are refused, and many ties draw a warning."""
    excesses = excesses_over(side, level)
    size, where = excesses.size, f"the threshold {side.threshold(level):g} in the {side.tail} tail"
    if size < FEWEST_EXCEEDANCES:
        raise NotEnoughData(
            f"Too few exceedances: {size} beyond {where}, and a fit needs {FEWEST_EXCEEDANCES}. "
            "Move the threshold towards the centre, or collect more data."
        )
    last_of_each = np.flatnonzero(excesses[1:] != excesses[:-1])
    if last_of_each.size + 1 < FEWEST_DISTINCT:
        raise NotEnoughData(
            f"The {size:,} exceedances of {where} take fewer than {FEWEST_DISTINCT} different values, too "
            "few to show a shape. Move the threshold towards the centre, or record the values more finely."
        )
    if not side.resolution and size - last_of_each.size > 4:
        counts = np.diff(last_of_each, prepend=-1, append=size - 1)
        if counts @ (counts - 1) > HEAVY_TIES * size * (size - 1):
            warn(TIED_EXCEEDANCES, tail=side.tail, count=size, where=where, distinct=counts.size)
    return excesses

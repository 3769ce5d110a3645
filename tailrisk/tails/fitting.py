"""From a sample to a `TailFit`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import Seed
from tailrisk.data.sample import Sample, as_sample, classes_of
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model
from tailrisk.errors import InputError
from tailrisk.findings.base import collect_findings, warn_again
from tailrisk.progress import announce
from tailrisk.spelling import spell
from tailrisk.tails.core import fit_core
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.fixed_thresholds import examine_tails
from tailrisk.tails.result import TailFit
from tailrisk.tails.thresholds.scan import AUTO, ThresholdScan, scan_thresholds
from tailrisk.tails.thresholds.selection import METHODS
from tailrisk.tails.warning_signs import check_sample


def fit_tails(
    data: Sample | ArrayLike,
    *,
    threshold: float | Sequence[float] | None = None,
    method: str = AUTO,
    pooled: bool = False,
    core: ErrorModel | None = None,
    allow_end_point: bool = False,
    extremal_index: float = 1.0,
    rng: Seed = 0,
) -> TailFit:
    """Fit a generalized Pareto tail to each side of a sample, and join them by a histogram of its core.

    By default the model for risk lets the exceedances have up to three parts, with the generalized Pareto tail
    outermost. With `threshold`, `method` or `allow_end_point` it is the classical single fit.

    Parameters
    ----------
    data
        A `Sample`, an array or a Series of errors.
    threshold
        One number u for the thresholds -u and u, or the pair (lower, upper). By default `method` chooses.
    method
        "eqd", "stability", "forwardstop" or "score", as in `select_threshold`. "auto" takes EQD's threshold,
        and moves it outwards while the fit expects too few of the largest errors.
    pooled
        Fit one tail to the distances from the median (from 0, if thresholds or a floor are given; from the
        middle of a pair of thresholds). This assumes symmetry. Absolute values are always pooled.
    core
        For reports above a floor, the assumed errors of the flights that were not reported.
    allow_end_point
        Keep a negative shape in the model for risk. Errors beyond its end point then count as impossible.
    extremal_index
        Clusters per exceedance, for dependent data. Below 1 it widens the bounds.
    rng
        The seed of the threshold choice and of the bounds.

    Returns
    -------
    TailFit
        Each tail's fit, the error model for risk, and what a bound needs.

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, chapter 4.

    Examples
    --------
    >>> fit = fit_tails(np.random.default_rng(0).laplace(size=20_000), threshold=3)
    >>> fit.lower.threshold, round(fit.upper.scale)
    (-3.0, 1)
    """
    checks.choice("method", method, (AUTO, *METHODS))
    weight = checks.probability("extremal_index", checks.positive("extremal_index", extremal_index))
    seed = (
        int(rng)
        if isinstance(rng, int | np.integer) and rng >= 0
        else int(checks.generator(rng).integers(2**63))
    )
    with collect_findings() as findings:
        sample = as_sample(data)
        for finding in sample.origin.doubts if sample.origin else ():
            warn_again(finding)
        _check_core(sample, core)
        core = None if core is None else error_model("core", core)
        pooled = pooled or sample.absolute
        announce("Choosing the thresholds")
        lower, upper = _fit_sides(sample, threshold_pair(threshold), method, pooled, seed)
        histogram = fit_core(
            sample, lower.thresholds, upper.thresholds, resolution=upper.side.resolution, assumed=core
        )
        check_sample(sample, upper.side.resolution, dependence_allowed_for=weight < 1)
        clusters = examine_tails(sample, lower, upper, histogram, allow_end_point=allow_end_point)
    return TailFit(
        total=sample.total,
        unit=sample.unit,
        pooled=pooled,
        allow_end_point=allow_end_point,
        extremal_index=weight,
        seed=seed,
        warnings=tuple(findings),
        origin=sample.origin,
        _scans=(lower, upper),
        _core=histogram,
        _clusters=clusters,
        _sample=sample,
    )


def threshold_pair(threshold: Any) -> tuple[float, float] | None:
    """The lower and upper threshold that one number, or two, stand for."""
    if threshold is None:
        return None
    given = checks.finite_numbers("threshold", threshold).ravel().tolist()
    if len(given) not in (1, 2):
        raise InputError(f"Give one threshold for both sides, or two (lower, upper), not {len(given)}.")
    lower, upper = given if len(given) == 2 else (-abs(given[0]), abs(given[0]))
    if lower >= upper:
        raise InputError(
            f"The lower threshold, {lower + 0.0:g}, must lie below the upper one, {upper:g}, to leave room "
            "for a core. Give two such as -4,5."
        )
    return lower, upper


def median_of(sample: Sample) -> float:
    """The centre to fold about: an observed value, so that rounded values stay on their lattice."""
    if sample.absolute or sample.floor is not None:
        return 0.0
    median, classes = float(np.quantile(sample.observations(), 0.5, method="lower")), classes_of(sample)
    return classes.centre_near(median) if classes else median


def _check_core(sample: Sample, core: ErrorModel | None) -> None:
    if sample.floor is None and sample.total > sample.size:
        raise InputError(
            f"The total counts flights that have no value. Say which were reported, with {spell('floor')}."
        )
    if sample.floor is not None and core is None:
        raise InputError(
            "Reports above a floor say nothing of the smaller errors. Give these as an assumption, such as "
            f"{spell('core', 'rnav10')}."
        )
    if core is not None and sample.floor is None:
        raise InputError(
            f"An assumed core is for reports above a floor. Add {spell('floor')} and {spell('total')}, or drop "
            f"{spell('core')}."
        )


def _fit_sides(
    sample: Sample, thresholds: tuple[float, float] | None, method: str, pooled: bool, seed: int
) -> tuple[ThresholdScan, ThresholdScan]:
    low, high = thresholds or (None, None)
    if pooled:
        centre = median_of(sample) if thresholds is None else sum(thresholds) / 2
        if centre and (sample.absolute or sample.floor is not None):
            raise InputError("These tails are pooled about 0, so they take one threshold, not two.")
        upper = scan_thresholds(Side.of(sample, pool_about=centre), threshold=high, method=method, rng=seed)
        return upper.mirrored(), upper
    upper = scan_thresholds(Side.of(sample, "upper"), threshold=high, method=method, rng=seed)
    return scan_thresholds(Side.of(sample, "lower"), threshold=low, method=method, rng=seed), upper

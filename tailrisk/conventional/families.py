"""The distributions that collision risk studies conventionally fit to a whole sample, to set beside the GPD."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.conventional.censored_sample import CensoredSample
from tailrisk.conventional.log_frequency import fit_log_frequency
from tailrisk.conventional.mixture_search import Kind, Law, Search
from tailrisk.data.sample import Sample, as_sample
from tailrisk.data.units import convert, dimension_of
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import error_model
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.samples import SLOP_UNIT_ASSUMED

FAMILIES = {
    "gaussian": "Gaussian",
    "laplace": "Laplace",
    "dde": "two Laplaces (DDE)",
    "gaussian_laplace": "Gaussian plus Laplace",
    "laplace_lsq": "Laplace by least squares",
}
"""Each family, and its name for people."""
_KINDS: dict[str, tuple[Kind, ...]] = {
    "gaussian": (Gaussian,),
    "laplace": (Laplace,),
    "dde": (Laplace, Laplace),
    "gaussian_laplace": (Gaussian, Laplace),
}


@dataclass(frozen=True, eq=False)
class ConventionalFit:
    """A distribution fitted to a whole sample, in the sample's unit."""

    family: str
    name: str
    model: ErrorModel
    loglik: float
    """As `model_loglik` gives it."""
    n_parameters: int
    """The number that were fitted."""
    aic: float
    parameters: dict[str, float]
    """`loc`, and `sigma` (Gaussian); `scale` (Laplace); `core_scale`, `tail_scale` and `tail_share` (DDE);
    or `sigma`, `scale` and `laplace_share`. With SLOP also `share_0nm`, `share_1nm` and `share_2nm`."""


def fit_conventional(
    sample: Sample | ArrayLike, family: str, *, slop: bool = False, loc: float | None = None
) -> ConventionalFit:
    """Fit a Gaussian, a Laplace distribution or a mixture of two, by maximum likelihood.

    The likelihood allows for rounding and for a floor. The parts of a mixture share one centre. The narrower
    part holds at least 5% of the observations, which rules out spikes; a second part that adds nothing gets the
    share 0. The Gaussian part may turn out the wider one, which makes the far tail light.

    Parameters
    ----------
    sample
        A `Sample`, an array or a Series of errors.
    family
        "gaussian", "laplace", "dde" (two Laplaces) or "gaussian_laplace". "laplace_lsq" instead minimises the
        squared differences of log frequency over the occupied bins, as Mori does.
    slop
        Repeat the distribution at 0, 1 and 2 NM to the right, with fitted shares and the centre within 0.5 NM
        of the route. A sample without a unit is then read as NM.
    loc
        Fixes the centre. That of absolute values is 0.

    Returns
    -------
    ConventionalFit
        Its `model`, `parameters`, `loglik` and `aic`.

    References
    ----------
    Mori, Safety Analysis for Reduction of Longitudinal Time Separation Minima on Oceanic Routes.

    Examples
    --------
    >>> fit = fit_conventional(Laplace(0.8).rvs(20_000), "laplace")
    >>> round(fit.parameters["scale"], 1), fit.n_parameters
    (0.8, 2)
    """
    checks.choice("family", family, FAMILIES)
    if slop and family not in _KINDS:
        raise InputError('SLOP offsets are fitted by likelihood only. Choose the family "laplace".')
    sample = as_sample(sample)
    return _fit(Search(CensoredSample.of(sample), loc, _mile(sample) if slop else None), family)


def compare_conventional(
    sample: Sample | ArrayLike, *, slop: bool = False, loc: float | None = None
) -> list[ConventionalFit]:
    """The Gaussian, Laplace, DDE and Gaussian plus Laplace fits; with `slop`, then each again with offsets.

    >>> [fit.family for fit in compare_conventional(Gaussian(2).rvs(5_000))]
    ['gaussian', 'laplace', 'dde', 'gaussian_laplace']
    """
    sample = as_sample(sample)
    tally = CensoredSample.of(sample)
    searches = [Search(tally, loc, mile) for mile in ([None, _mile(sample)] if slop else [None])]
    return [_fit(search, family) for search in searches for family in _KINDS]


def aic_table(fits: Iterable[ConventionalFit]) -> pd.DataFrame:
    """Fits to one sample, best first: `model`, `n_parameters`, `loglik`, `aic` and `delta_aic`.

    ``aic = 2 * n_parameters - 2 * loglik``. The body of the sample rules it; `tail_counts` judges the tail.
    """
    rows = [(fit.name, fit.n_parameters, fit.loglik, fit.aic) for fit in fits]
    table = pd.DataFrame(rows, columns=["model", "n_parameters", "loglik", "aic"])
    table["delta_aic"] = table["aic"] - table["aic"].min()
    return table.sort_values("aic", kind="stable", ignore_index=True)


def model_loglik(sample: Sample | ArrayLike, model: ErrorModel) -> float:
    """The log-likelihood of any error model, in the sample's unit.

    An exact value adds its log-density, a rounded one the log-probability of its bin, and one that was not
    reported the log-probability of lying inside the floor. An absolute value may have come from either side.

    >>> round(model_loglik([-1.0, 0.5], Laplace(0.5)), 6)
    -3.0
    """
    return CensoredSample.of(as_sample(sample)).loglik(error_model("model", model))


def _mile(sample: Sample) -> float:
    if sample.unit is None:
        warn(SLOP_UNIT_ASSUMED)
        return 1.0
    if dimension_of(sample.unit) != "distance":
        raise InputError(
            f"SLOP offsets are distances, but the values are in {sample.unit}. Fit without SLOP."
        )
    return convert(1.0, "NM", sample.unit)


def _fit(search: Search, family: str) -> ConventionalFit:
    model: ErrorModel
    if family in _KINDS:
        kinds = _KINDS[family]
        law = search.single(*kinds) if len(kinds) == 1 else search.pair(*kinds)
        model, parameters, loglik = law.model, _parameters(law), law.loglik
    else:
        model = laplace = fit_log_frequency(search)
        parameters = {"loc": laplace.loc, "scale": laplace.scale}
        loglik = search.tally.loglik(model)
    slop = search.offsets.size > 1
    free = len(parameters) - (search.loc is not None) - slop
    name = FAMILIES[family] + (" with SLOP" if slop else "")
    return ConventionalFit(family, name, model, loglik, free, 2 * free - 2 * loglik, parameters)


def _parameters(law: Law) -> dict[str, float]:
    named = {"loc": law.loc}
    if law.kinds == (Laplace, Laplace):
        named |= {"core_scale": law.scales[0], "tail_scale": law.scales[1], "tail_share": law.shares[1]}
    else:
        for kind, name in ((Gaussian, "sigma"), (Laplace, "scale")):
            if kind in law.kinds:
                named[name] = law.scales[law.kinds.index(kind)]
        if len(law.kinds) == 2:
            named["laplace_share"] = law.shares[law.kinds.index(Laplace)]
    if law.offsets.size > 1:
        named |= {f"share_{miles}nm": share for miles, share in enumerate(law.offset_shares)}
    return {name: float(value) for name, value in named.items()}

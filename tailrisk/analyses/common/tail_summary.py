"""Everything that a report says of one fitted tail."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.analyses.common.result import internal
from tailrisk.arrays import FloatArray
from tailrisk.deferred import Deferred, Lazy
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.pareto import excess_at, log_density
from tailrisk.distributions.uncertain import UncertainModel
from tailrisk.findings.base import warn
from tailrisk.findings.tails import POOR_FIT, POOR_FIT_EVERYWHERE, SINGLE_FIT_POOR
from tailrisk.tails.exceedances.side import TailName, outwards
from tailrisk.tails.gpd.fit import GPDFit
from tailrisk.tails.thresholds.candidates import fit_candidates, scan_levels
from tailrisk.tails.thresholds.scan import ThresholdScan
from tailrisk.tails.thresholds.selection import METHOD_NAMES, ThresholdChoice, choose, compare_methods
from tailrisk.tails.thresholds.stability import stability_table
from tailrisk.tails.warning_signs import tail_name

PROBABILITIES = (1e-5, 1e-7, 1e-9)
POOR_P = 0.01
MOST_POINTS = 120


@dataclass(frozen=True, kw_only=True, eq=False)
class TailSummary(Lazy):
    """Its tables, and the comparison of the methods, are computed when first read."""

    tail: TailName
    threshold: float
    n_exceedances: int
    rate: float
    shape: float
    scale: float
    shape_se: float | None
    scale_se: float | None
    shape_interval: tuple[float, float]
    scale_interval: tuple[float, float]
    exponential_scale: float
    loglik: float
    largest: float
    anderson_darling_p: float
    exponential_p: float
    method: str
    reason: str
    agreement: str
    agreement_summary: str
    choices: pd.DataFrame
    stability: pd.DataFrame
    quantiles: pd.DataFrame
    observed: pd.DataFrame = internal()
    """Exceedances, their empirical probability, and the quantile of each model at it."""
    survival: pd.DataFrame = internal()
    density: pd.DataFrame = internal()
    scan: ThresholdScan = internal()


def summarise(
    scan: ThresholdScan,
    curves: Deferred[dict[str, pd.DataFrame]],
    *,
    confidence: float,
    seed: int,
    for_risk: bool,
) -> TailSummary:
    """`curves` gives the tables of `curves_of`. The goodness of fit is tested at once, since it may warn.

    `for_risk` says that the estimate and the bound rest on this single fit.
    """
    fit, tested = scan.fit, choose(scan.candidates, "forwardstop", rng=seed)
    fit_p = float(tested.table["anderson_darling_p"].iloc[scan.chosen])
    if tested.threshold is None or fit_p <= POOR_P:
        poor = POOR_FIT_EVERYWHERE if tested.threshold is None else POOR_FIT
        warn(poor if for_risk else SINGLE_FIT_POOR, tail=tail_name(scan), p_value=fit_p)
    facts = ("tail", "threshold", "n_exceedances", "rate", "shape", "scale", "shape_se", "scale_se", "loglik")
    methods = Deferred(partial(_methods, scan, tested, confidence, seed))
    intervals = Deferred(partial(_intervals, fit, confidence))
    return TailSummary(
        **{name: getattr(fit, name) for name in facts},
        exponential_scale=fit.exponential_scale,
        largest=scan.largest,
        anderson_darling_p=fit_p,
        exponential_p=fit.exponential_test().p_value,
        method=scan.method,
        reason=scan.reason,
        scan=scan,
        **methods.parts("agreement", "agreement_summary", "choices", "stability"),
        **intervals.parts("shape_interval", "scale_interval", "quantiles"),
        **curves.parts("observed", "survival", "density"),
    )


def _methods(scan: ThresholdScan, tested: ThresholdChoice, confidence: float, seed: int) -> dict[str, Any]:
    methods = compare_methods(scan.candidates, rng=seed, made=[tested])
    # The methods keep their usual 5% level, by which the threshold was chosen. Only the bands follow the user.
    bands = (
        methods.table
        if confidence == 0.95
        else stability_table(scan.candidates, 0, confidence, np.random.default_rng(seed))
    )
    table = methods.table.assign(**bands)
    if (farther := scan_levels(scan.side, scan.levels)[scan.levels.size :]).size:
        outer = stability_table(
            fit_candidates(scan.side, farther), 0, confidence, np.random.default_rng(seed)
        )
        table = pd.concat([table, outer], ignore_index=True)
    choices = [(METHOD_NAMES[name], each.threshold, each.reason) for name, each in methods.choices.items()]
    return {
        "agreement": methods.agreement,
        "agreement_summary": methods.summary,
        "choices": pd.DataFrame(choices, columns=["method", "threshold", "reason"]),
        "stability": table,
    }


def _intervals(fit: GPDFit, confidence: float) -> dict[str, Any]:
    intervals = {f"{name}_interval": fit.interval(name, confidence=confidence) for name in ("shape", "scale")}
    return intervals | {"quantiles": _quantiles(fit, confidence)}


def curves_of(
    fit: GPDFit, others: Mapping[str, ErrorModel], uncertain: UncertainModel | None, confidence: float
) -> dict[str, pd.DataFrame]:
    """The tables that the plots of a tail show. `others` are the models to draw beside the fit, by column name."""
    # From here on the tail is an upper one: a lower tail's models are mirrored, and its tables turned back.
    sign = outwards(fit.tail)
    turned = {name: model.affine(sign) for name, model in others.items()}
    return {
        "observed": observed_table(fit, sign, turned),
        "survival": survival_table(fit, sign, turned, uncertain, confidence),
        "density": density_table(fit, sign, turned),
    }


def _quantiles(fit: GPDFit, confidence: float) -> pd.DataFrame:
    rows = [
        (
            chance,
            float(fit.quantile(chance)),
            *fit.interval("quantile", probability=chance, confidence=confidence),
        )
        for chance in PROBABILITIES
        if chance < fit.rate
    ]
    return pd.DataFrame(rows, columns=["probability", "quantile", "low", "high"])


def observed_table(fit: GPDFit, sign: float, others: Mapping[str, ErrorModel]) -> pd.DataFrame:
    """All of the largest exceedances, and a selection of the rest."""
    size = fit.n_exceedances
    ranks = np.unique(
        np.geomspace(1, size, MOST_POINTS if size > MOST_POINTS else 20 * size).round().astype(int)
    )
    chances, excesses = fit.rate * ranks / (size + 1), fit.spread_excesses()[size - ranks]
    if fit.edges is not None:  # only at the edges of classes is anything observed
        excesses = fit.edges[fit.edges < fit.excesses[-1]][::-1]
        chances = fit.rate * (1 - np.searchsorted(fit.excesses, excesses) / size)
    observed = fit.threshold + sign * excesses
    quantiles = {name: sign * model.isf(chances) for name, model in others.items()}
    return pd.DataFrame(
        {"observed": observed, "probability": chances, "gpd": fit.quantile(chances), **quantiles}
    )


def survival_table(
    fit: GPDFit,
    sign: float,
    others: Mapping[str, ErrorModel],
    uncertain: UncertainModel | None,
    confidence: float,
) -> pd.DataFrame:
    far = float(excess_at(np.log(1e-9 / fit.rate), 0.0, fit.exponential_scale))
    x = sign * fit.threshold + np.linspace(0, max(far, 1.5 * fit.excesses[-1]), 60)
    x[0] = sign * fit.threshold
    columns: dict[str, FloatArray] = {"x": sign * x, "gpd": fit.probability(sign * x)}
    if uncertain is not None:
        turned = uncertain.affine(sign)
        columns["model"] = turned.model.sf(x)
        columns["bound"] = turned.sf_bound(x, confidence)
    return pd.DataFrame(columns | {name: model.sf(x) for name, model in others.items()})


def _even_edges(fit: GPDFit) -> FloatArray:
    largest = fit.excesses[-1]
    width = largest / min(24, 2 * np.sqrt(fit.n_exceedances)) * 1.0001
    if fit.resolution:
        width = fit.resolution * max(1, round(width / fit.resolution))
    return width * np.arange(int(largest / width) + 2)


def density_table(fit: GPDFit, sign: float, others: Mapping[str, ErrorModel]) -> pd.DataFrame:
    edges = _even_edges(fit) if fit.edges is None else fit.edges  # an open class has no density
    counts, width = np.histogram(fit.excesses, edges)[0], np.diff(edges)
    excess = edges[:-1] + width / 2
    x = sign * fit.threshold + excess
    return pd.DataFrame(
        {
            "x": sign * x,
            "width": width,
            "count": counts,
            "observed": fit.rate * counts / (fit.n_exceedances * width),
            "gpd": fit.rate * np.exp(log_density(excess, fit.shape, fit.scale)),
            **{name: model.pdf(x) for name, model in others.items()},
        }
    )

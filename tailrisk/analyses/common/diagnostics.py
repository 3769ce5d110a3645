"""The evidence behind a fit: its tails, its core, and the conventional distributions beside it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.analyses.common.dependence import Groups, cluster_table, compare
from tailrisk.analyses.common.effective import Dependence
from tailrisk.analyses.common.result import Log, internal
from tailrisk.analyses.common.sampling import file_unit_factor
from tailrisk.analyses.common.source import Source
from tailrisk.analyses.common.tail_summary import TailSummary, curves_of, summarise
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.conventional.count_tests import tail_counts, tail_test
from tailrisk.conventional.families import ConventionalFit, aic_table, compare_conventional
from tailrisk.data.sample import Sample
from tailrisk.deferred import Deferred, Lazy
from tailrisk.distributions.base import ErrorModel
from tailrisk.progress import announce
from tailrisk.tails.exceedances.side import TAILS
from tailrisk.tails.fitting import median_of
from tailrisk.tails.result import TailFit, core_of, is_multipart, scans_of, with_draws
from tailrisk.tails.symmetry import Symmetry, check_symmetry
from tailrisk.tails.thresholds.scan import AUTO, GIVEN, ThresholdScan
from tailrisk.tails.thresholds.selection import METHOD_NAMES

GPD = "generalized Pareto tails"
_AUTO = {AUTO: "expected quantile discrepancy (EQD), and moved outwards if the fit was too light far out"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnostics(Lazy):
    """Whatever cannot raise a warning is computed when first read, so only for the views that show it."""

    n: int
    """The number of values given."""
    total: int
    """The number of observations, with those below a floor."""
    n_blank: int
    unit: str | None
    resolution: float
    uneven_classes: bool
    """The values are known only by class. `resolution` is then the width of the narrowest."""
    pooled: bool
    lower: TailSummary | None
    upper: TailSummary | None
    symmetry: Symmetry | None
    conventional: pd.DataFrame | None
    """A row for each conventional distribution, with its AIC and whether the counts in the tail reject it."""
    tail_counts: pd.DataFrame | None
    clusters: pd.DataFrame | None
    dependence: Dependence | None
    groups: Groups | None
    core: pd.DataFrame | None = internal()
    label: str = internal()
    multipart: bool = internal()
    """Whether risks come from the fit of several parts, and not from the single tails described here."""
    threshold_factor: float | None = internal()
    """What turns a threshold into the file's unit and sign, as the option takes it. None without the data."""
    confidence: float


def diagnose(
    source: Source,
    options: TailOptions,
    log: Log,
    *,
    scans: Sequence[ThresholdScan] = (),
    offsets: bool = False,
) -> Diagnostics | None:
    """The diagnostics of a source's fit or, where it has none, of `scans`. None for an assumed model."""
    fit, sample, dependence = source.fit, source.sample, source.dependence
    scans = scans_of(fit) if fit else scans
    if not scans:
        return None
    # Offsets, and a total without a floor, make the conventional fits warn. So those are not put off.
    at_once = sample is not None and (offsets or (sample.floor is None and sample.total > sample.size))
    laws = compare_conventional(sample, slop=offsets) if sample is not None and at_once else None
    compared = Deferred(partial(_comparison, sample, fit, scans, laws, options.confidence))
    announce("Testing the thresholds")
    seed = options.seed if fit is None else fit.seed
    single = fit is None or not (is_multipart(fit) or source.max_shape is not None)
    curves = compared.parts(*TAILS)
    tails = {
        scan.side.tail: summarise(
            scan, curves[scan.side.tail], confidence=options.confidence, seed=seed, for_risk=single
        )
        for scan in scans
    }
    side = scans[-1].side
    sign = -1 if getattr(options, "holds", None) == "losses" else 1
    distinct = [scan.fit for scan in (scans[-1:] if side.pooled else scans)]
    total = fit.total if fit else side.total // (2 if side.pooled else 1)
    _log_methods(scans[-1], log, has_core=fit is not None)
    return Diagnostics(
        n=total if sample is None else sample.size,
        total=total,
        n_blank=0 if sample is None else sample.missing,
        unit=source.unit,
        resolution=side.resolution,
        uneven_classes=side.classes is not None,
        pooled=side.pooled,
        lower=tails.get("lower"),
        upper=tails.get("upper"),
        **compared.parts("symmetry", "conventional", "tail_counts", "core"),
        clusters=cluster_table(dependence, distinct, options) if dependence and options.time else None,
        dependence=dependence,
        groups=compare(dependence.effective.reports, distinct, options, source.groups, seed)
        if dependence and options.by
        else None,
        threshold_factor=None if sample is None else sign / file_unit_factor(sample),
        label=source.label,
        multipart=fit is not None and is_multipart(fit),
        confidence=options.confidence,
    )


def _comparison(
    sample: Sample | None,
    fit: TailFit | None,
    scans: Sequence[ThresholdScan],
    laws: list[ConventionalFit] | None,
    confidence: float,
) -> dict[str, Any]:
    """The fit beside the conventional distributions, which are fitted here unless they are given."""
    announce("Fitting the conventional distributions")
    laws = laws or ([] if sample is None else compare_conventional(sample))
    beside: dict[str, ErrorModel] = {
        family: law.model for family in ("gaussian", "laplace") for law in laws[::-1] if law.family == family
    }
    uncertain = with_draws(fit, confidence) if fit else None
    conventional, counts = (None, None) if sample is None else _compare(sample, laws, fit)
    in_tails = beside | ({"model": fit.model} if fit and is_multipart(fit) else {})
    return {
        "symmetry": _symmetry(sample, scans) if sample and len(scans) == 2 else None,
        "conventional": conventional,
        "tail_counts": counts,
        "core": fit and _core_table(fit, beside),
        **{scan.side.tail: curves_of(scan.fit, in_tails, uncertain, confidence) for scan in scans},
    }


def _compare(
    sample: Sample, laws: list[ConventionalFit], fit: TailFit | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    models: dict[str, ErrorModel] = {law.name: law.model for law in laws}
    counts = tail_counts(sample, models | ({GPD: fit.model} if fit else {}))
    described = pd.DataFrame(
        {"model": list(models), "parameters": [model.describe() for model in models.values()]}
    )
    table = tail_test(counts).merge(aic_table(laws), how="left")
    return table.merge(described, how="left"), counts


def _symmetry(sample: Sample, scans: Sequence[ThresholdScan]) -> Symmetry | None:
    lower, upper = (scan.fit.threshold for scan in scans)
    centre = scans[0].side.centre if scans[0].side.pooled else median_of(sample)
    return check_symmetry(sample, centre, max(upper - centre, centre - lower))


def _core_table(fit: TailFit, others: dict[str, ErrorModel]) -> pd.DataFrame:
    edges = core_of(fit).edges
    middles = (edges[1:] + edges[:-1]) / 2
    return pd.DataFrame(
        {
            "low": edges[:-1],
            "high": edges[1:],
            "observed": core_of(fit).counts[1:-1] / (fit.total * np.diff(edges)),
            "model": fit.model.pdf(middles),
            **{name: model.pdf(middles) for name, model in others.items()},
        }
    )


def _log_methods(scan: ThresholdScan, log: Log, *, has_core: bool) -> None:
    side = scan.side
    likelihood = "the probability of each value's bin" if side.resolution else "maximum likelihood"
    how = "given" if scan.method == GIVEN else f"chosen by {(METHOD_NAMES | _AUTO)[scan.method]}"
    log.method(
        f"{'Both sides are folded together and' if side.pooled else 'Each tail is'} fitted by a generalized Pareto "
        f"distribution, using {likelihood}, beyond a threshold that was {how}. Intervals are from the profile "
        "likelihood, and Anderson-Darling p-values from 199 simulated samples, each fitted anew."
    )
    if has_core:
        log.method(
            "Between the thresholds the model is a histogram of the data, with bins that follow its shape."
        )

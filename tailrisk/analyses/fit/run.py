"""Where does the tail start, and what shape has it?"""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics, diagnose
from tailrisk.analyses.common.effective import assess_dependence, log_dependence
from tailrisk.analyses.common.prospects import log_bound_method
from tailrisk.analyses.common.result import Result, internal, recording
from tailrisk.analyses.common.sampling import read_data
from tailrisk.analyses.common.source import Source, is_data, source_from
from tailrisk.analyses.fit.options import FitOptions
from tailrisk.analyses.judging.far_tail import check_limit
from tailrisk.conventional.dde import dde_posterior
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.files import readable
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.side import Side, TailName
from tailrisk.tails.fitting import median_of, threshold_pair
from tailrisk.tails.thresholds.scan import ThresholdScan, scan_thresholds
from tailrisk.tails.warning_signs import check_pooling, check_sample, check_tail


@dataclass(frozen=True, kw_only=True, eq=False)
class FitResult(Result, Diagnostics):
    dde_posterior: pd.DataFrame
    """Posterior medians and 95% intervals of the mixture of two Laplace distributions."""
    errors: Source = internal()

    def fits(self) -> list[Diagnostics]:
        return [self]

    def model_json(self) -> str | None:
        return self.errors.model_json() if self.errors.fit else None


def analyse(options: FitOptions) -> FitResult:
    with recording("fit", options) as log:
        if not is_data(options.data):
            raise InputError(f"{options.data} is a model, and fit needs observations. Give a file of errors.")
        sample = read_data(options.data, options, log, unit=None)
        tails, scans = _tails(sample, options), []
        if len(tails) == 2 and (sample.floor is None or options.core is not None):
            source = source_from(sample, options, log)
        else:
            dependence = assess_dependence(sample, options)
            log_dependence(dependence, log)
            independent = dependence.effective.sample
            source = Source(
                readable(Path(options.data).name), sample.unit, sample=independent, dependence=dependence
            )
            try:
                scans = _scans(independent, tails, options)
            except NotEnoughData as error:
                if dependence.effective.is_whole:
                    raise
                worth = (
                    f"The {sample.size:,} reports are worth {independent.size:,} independent observations."
                )
                raise NotEnoughData(f"{worth} {error}") from None
            log.method(
                f"No model is saved: one needs both tails and, for reports above a floor, {spell('core')}."
            )
        diagnostics = diagnose(source, options, log, scans=scans, offsets=options.offsets)
        check_limit(source.members, options.max_shape, log)
        log_bound_method(source, options.confidence, log)
        return FitResult(
            **vars(diagnostics),
            dde_posterior=dde_posterior(source.sample or sample, rng=options.seed).table,
            errors=source,
            record=log.close(),
        )


def _tails(sample: Sample, options: FitOptions) -> tuple[TailName, ...]:
    if options.tail in ("upper", "lower"):
        return (options.tail,)
    two_sided = (
        options.tail == "both" or sample.absolute or options.pooled or len(options.threshold or ()) == 2
    )
    if two_sided or sample.values.min() < 0 < sample.values.max():
        return "lower", "upper"
    return ("upper",) if sample.values.max() > 0 else ("lower",)


def _scans(sample: Sample, tails: tuple[TailName, ...], options: FitOptions) -> list[ThresholdScan]:
    """Tails that are fitted on their own, with no core to join them."""
    if options.shares is not None or (options.core is not None and len(tails) == 1):
        raise InputError(
            f"{spell('shares')} and {spell('core')} make a whole model, which needs both tails. Use "
            f"{spell('tail', 'both')}."
        )
    pool_about = median_of(sample) if options.pooled else None
    scans = []
    for tail in tails:
        side = Side.of(sample, tail, pool_about=pool_about)
        threshold = _threshold(sample, tail, options.threshold, alone=len(tails) == 1)
        scans.append(scan_thresholds(side, threshold=threshold, method=options.method, rng=options.seed))
        check_tail(scans[-1], sample, allow_end_point=options.allow_end_point)
    if options.pooled:
        check_pooling(sample, scans[-1])
    check_sample(sample, scans[0].side.resolution)
    return scans


def _threshold(
    sample: Sample, tail: TailName, given: tuple[float, ...] | None, *, alone: bool
) -> float | None:
    """For one tail, one number is taken as it stands, unless it is plainly the size of a lower threshold."""
    if given is None:
        return None
    if alone and len(given) == 1:
        is_size = (
            tail == "lower" and (sample.absolute or sample.values.min() < 0) and given[0] > median_of(sample)
        )
        return -abs(given[0]) if is_size else given[0]
    return (threshold_pair(given) or ())[tail == "upper"]

"""The fit of a sample whose rows may depend on each other."""

from collections.abc import Callable
from dataclasses import replace

from tailrisk.analyses.common.effective import Dependence, log_dependence
from tailrisk.analyses.common.result import Log
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.data.sample import Sample
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import collect_findings, mute_findings, warn, warn_again
from tailrisk.findings.dependence import RUN_TOO_LONG, RUN_TOO_SHORT
from tailrisk.tails.dependence.effective_sample import EffectiveSample
from tailrisk.tails.release_1 import as_release_1
from tailrisk.tails.result import TailFit, with_far_values

RELEASE_1_RUN = "10min"
AGREEMENT = 1.5
"""Clusters of a set run length describe the data if their mean size is within this factor of the design effect."""

Fit = Callable[..., TailFit]
"""`fit_tails`, with everything set but the sample and the extremal index."""


def fit_dependent(fit: Fit, dependence: Dependence, options: TailOptions, log: Log) -> TailFit:
    """The fit, with any finding on dependence that can bias it, so that a saved model keeps that too."""
    fitted = _fit(fit, dependence, options, log)
    biasing = (each for each in dependence.findings if each.bias and each not in fitted.warnings)
    return replace(fitted, warnings=(*biasing, *fitted.warnings))


def _fit(fit: Fit, dependence: Dependence, options: TailOptions, log: Log) -> TailFit:
    """Fit the effective sample or, where a run length is set and suits the data, decluster by runs.

    Release 1 had no effective sample, so a study of format version 1 that needs one had a wrong result to correct.
    """

    def as_asked(sample: Sample, **weight: float) -> TailFit:
        if not options.release_1_methods:
            return fit(sample, **weight)
        with mute_findings():
            fitted = as_release_1(fit(sample, **weight))
        for finding in fitted.warnings:
            warn_again(finding)
        return fitted

    run = set_run(options)
    reports = dependence.effective.reports
    if run and dependence.flights is None and (reports.absolute or not options.pooled):
        index = _clusters_per_exceedance(fit, reports, run)
        ratio = index * dependence.design_effect
        facts = {"run": run, "size": 1 / index, "effect": dependence.design_effect}
        if ratio > AGREEMENT:
            warn(RUN_TOO_SHORT, **facts)
        elif ratio >= 1 / AGREEMENT or options.run:
            if ratio < 1 / AGREEMENT:
                warn(RUN_TOO_LONG, **facts)
            log.setting("Clusters per exceedance", round(index, 4), "", f"runs declustering, {run} apart")
            log.method(
                "The tails are fitted to every exceedance, since risk depends on the time spent off track. The "
                "bounds count each cluster of exceedances as one observation."
            )
            return as_asked(reports, extremal_index=index)
    log_dependence(dependence, log)
    return as_asked(reports) if dependence.effective.is_whole else _fit_effective(fit, dependence.effective)


def set_run(options: TailOptions) -> str | None:
    """The run length that the user, or a study of format version 1, sets."""
    if options.time is None:
        return None
    return options.run or (RELEASE_1_RUN if options.release_1_methods else None)


def _fit_effective(fit: Fit, effective: EffectiveSample) -> TailFit:
    """Where too few quantiles lie beyond a threshold, more are taken, and each counts for less."""
    size = effective.size
    while True:
        try:
            with mute_findings(), collect_findings() as findings:
                fitted = fit(effective.condensed(size), extremal_index=effective.size / size)
        except NotEnoughData:
            if size >= effective.reports.size:
                raise
            size = min(4 * size, effective.reports.size)
        else:
            for finding in findings:
                warn_again(finding)
            return with_far_values(fitted, *effective.detailed())


def _clusters_per_exceedance(fit: Fit, sample: Sample, run: str) -> float:
    from tailrisk.tails.dependence.declustering import decluster

    with mute_findings():
        plain = fit(sample)
        sides = (plain.upper,) if plain.pooled else (plain.lower, plain.upper)
        return min(
            decluster(sample, each.threshold, tail=each.tail, run=run).extremal_index for each in sides
        )

"""What follows from the choice of thresholds, so that a fit can move to other candidates without starting again."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tailrisk.data.sample import Sample
from tailrisk.findings.base import Finding, collect_findings, mute_findings
from tailrisk.tails.core import Core
from tailrisk.tails.far_clusters import FarCluster, find_clusters
from tailrisk.tails.release_1 import as_release_1
from tailrisk.tails.result import TailFit, with_clusters
from tailrisk.tails.thresholds.scan import GIVEN, ThresholdScan
from tailrisk.tails.warning_signs import check_clusters, check_pooling, check_tail


def examine_tails(
    sample: Sample, lower: ThresholdScan, upper: ThresholdScan, core: Core, *, allow_end_point: bool
) -> tuple[FarCluster, ...]:
    """The clusters beyond the chosen thresholds. It gives every warning that depends on that choice."""
    quartiles = core.between(lower.fit.threshold, upper.fit.threshold).ppf([0.25, 0.75])
    clusters = find_clusters(lower, upper, float(np.ptp(quartiles) / np.log(4)))
    for scan in (upper,) if upper.side.pooled else (lower, upper):
        check_tail(scan, sample, allow_end_point=allow_end_point, clusters=clusters)
    check_clusters(clusters, sample)
    if upper.side.pooled:
        check_pooling(sample, upper)
    return clusters


def at_candidates(fit: TailFit, places: Sequence[int]) -> TailFit:
    """The fit as it would be if the candidates at these places, lower and upper, were given as thresholds.

    A saved fit has no sample to examine again, so it keeps its clusters and its warnings.
    """
    lower, upper = (
        replace(scan, chosen=place, method=GIVEN) for scan, place in zip(fit._scans, places, strict=True)
    )
    moved = replace(fit, _scans=(lower, upper))
    if fit._sample is None:
        return moved
    clusters, findings = _examined(moved)
    outdated = {each.code for each in _examined(fit)[1]} if fit.warnings else set()
    kept = (each for each in fit.warnings if each.code not in outdated)
    moved = with_clusters(replace(moved, warnings=(*kept, *findings)), clusters)
    return as_release_1(moved) if fit._release == 1 else moved


def _examined(fit: TailFit) -> tuple[tuple[FarCluster, ...], list[Finding]]:
    assert fit._sample is not None
    with mute_findings(), collect_findings() as findings:
        return examine_tails(
            fit._sample, *fit._scans, fit._core, allow_end_point=fit.allow_end_point
        ), findings

"""What a report says of clusters in time, and of groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from tailrisk.analyses.common.dependent_fit import set_run
from tailrisk.analyses.common.effective import Dependence, assess_dependence
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.data.sample import Sample
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import mute_findings, warn
from tailrisk.findings.dependence import BLOCK_MAXIMA_DIFFER, GROUPS_DIFFER, NO_BLOCK_MAXIMA
from tailrisk.tails.dependence.time_series import written_duration
from tailrisk.tails.exceedances.side import Side
from tailrisk.tails.gpd.fit import GPDFit, fit_side
from tailrisk.tails.groups.comparison import compare_groups, split_groups
from tailrisk.tails.result import TailFit


@dataclass(frozen=True)
class Groups:
    column: str
    differ: bool
    summary: str
    tests: pd.DataFrame
    """A row for each tail: the p-values of equal rates and of equal shape and scale."""
    common: pd.DataFrame
    """Each group at the thresholds of the whole sample."""
    own: pd.DataFrame
    """Each group that is large enough, at thresholds of its own."""


def cluster_table(dependence: Dependence, fits: Sequence[GPDFit], options: TailOptions) -> pd.DataFrame:
    """For each tail, the fit to the peaks of clusters and the block-maxima cross-check."""
    from tailrisk.tails.dependence.block_maxima import block_maxima_check
    from tailrisk.tails.dependence.declustering import decluster

    sample, run, rows = dependence.effective.reports, _run(dependence, options), []
    for fit in fits:
        runs = decluster(sample, fit.threshold, tail=fit.tail, run=run, flights=dependence.flight_codes)
        row: dict[str, object] = {
            "tail": fit.tail,
            "run": run,
            "n_exceedances": runs.n_exceedances,
            "n_clusters": runs.n_clusters,
            "extremal_index": runs.extremal_index,
            "shape": fit.shape,
            "peaks_shape": None if runs.gpd is None else runs.gpd.shape,
            "peaks_scale": None if runs.gpd is None else runs.gpd.scale,
        }
        try:
            blocks = block_maxima_check(
                sample, _to_all(sample, fit), block=options.block, weight=1 / dependence.design_effect
            )
        except NotEnoughData as error:
            warn(NO_BLOCK_MAXIMA, reason=str(error))
        else:
            row |= {"block": blocks.block, "n_blocks": blocks.n_blocks, "block_shape": blocks.shape}
            low, high = fit.interval("shape")  # wider than that of all reports, if they are dependent
            row["block_agrees"] = blocks.agrees or low <= blocks.shape <= high
            if not row["block_agrees"]:
                warn(BLOCK_MAXIMA_DIFFER, tail=fit.tail, shape=blocks.shape)
        rows.append(row)
    return pd.DataFrame(rows)


def _run(dependence: Dependence, options: TailOptions) -> str:
    """Without dependence in time, a cluster is a flight or else a moment."""
    if run := set_run(options):
        return run
    if dependence.flights is not None:
        return "1D"
    return written_duration(dependence.run_seconds) if dependence.run_seconds else "1ms"


def _to_all(reports: Sample, fit: GPDFit) -> GPDFit:
    """The fit to every report at the same threshold, where `fit` is to their effective sample."""
    if fit.total in (reports.total, 2 * reports.total):
        return fit
    side = Side.of(reports, fit.tail)
    with mute_findings():
        return fit_side(side, side.level(fit.threshold))


def compare(
    sample: Sample, fits: Sequence[GPDFit], options: TailOptions, own: Mapping[str, TailFit], seed: int
) -> Groups:
    column = str(options.by)
    with mute_findings():
        samples = {
            name: assess_dependence(group, options).effective.sample
            for name, group in split_groups(sample, column).items()
        }
    tests = {fit.tail: compare_groups(samples, fit.threshold, tail=fit.tail, rng=seed) for fit in fits}
    chances = [each for test in tests.values() for each in (test.p_rate, test.p_tail) if each is not None]
    differ = min(chances) * len(chances) < 0.05  # Bonferroni, over both tests of both tails
    summary = " ".join(f"{tail.title()} tail: {test.summary}" for tail, test in tests.items())
    if differ:
        warn(GROUPS_DIFFER, column=column)
    p_values = [{"tail": tail, "p_rate": test.p_rate, "p_tail": test.p_tail} for tail, test in tests.items()]
    common = pd.concat([test.table.assign(tail=tail) for tail, test in tests.items()], ignore_index=True)
    frames = [fit.to_frame().assign(group=name, n=fit.total) for name, fit in own.items()]
    alone = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()
    return Groups(column, differ, summary, pd.DataFrame(p_values), common, alone)

"""What a report says of clusters in time, and of groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from tailrisk.analyses.options.sample import TailOptions
from tailrisk.data.sample import Sample
from tailrisk.errors import NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.dependence import BLOCK_MAXIMA_DIFFER, GROUPS_DIFFER, NO_BLOCK_MAXIMA
from tailrisk.tails.gpd.fit import GPDFit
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


def cluster_table(sample: Sample, fits: Sequence[GPDFit], options: TailOptions) -> pd.DataFrame:
    """For each tail, the fit to the peaks of clusters and the block-maxima cross-check."""
    from tailrisk.tails.dependence.block_maxima import block_maxima_check
    from tailrisk.tails.dependence.declustering import decluster

    rows = []
    for fit in fits:
        runs = decluster(sample, fit.threshold, tail=fit.tail, run=options.run)
        row: dict[str, object] = {
            "tail": fit.tail,
            "n_exceedances": runs.n_exceedances,
            "n_clusters": runs.n_clusters,
            "extremal_index": runs.extremal_index,
            "shape": fit.shape,
            "peaks_shape": None if runs.gpd is None else runs.gpd.shape,
            "peaks_scale": None if runs.gpd is None else runs.gpd.scale,
        }
        try:
            blocks = block_maxima_check(sample, fit, block=options.block)
        except NotEnoughData as error:
            warn(NO_BLOCK_MAXIMA, reason=str(error))
        else:
            row |= {"block": blocks.block, "n_blocks": blocks.n_blocks, "block_shape": blocks.shape}
            row |= {"block_agrees": blocks.agrees}
            if not blocks.agrees:
                warn(BLOCK_MAXIMA_DIFFER, tail=fit.tail, shape=blocks.shape)
        rows.append(row)
    return pd.DataFrame(rows)


def compare(
    sample: Sample, fits: Sequence[GPDFit], column: str, own: Mapping[str, TailFit], seed: int
) -> Groups:
    samples = split_groups(sample, column)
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

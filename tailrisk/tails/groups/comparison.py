"""Whether fleets, routes or years have the same tail."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from tailrisk import checks
from tailrisk.arrays import FloatArray, IntArray, Seed
from tailrisk.data.rounding import find_lattice
from tailrisk.data.rows import BLANK, label_codes, subsample, written
from tailrisk.data.sample import Sample
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.dependence import GROUPS_ROUNDED_APART
from tailrisk.spelling import spell
from tailrisk.tails.exceedances.levels import excesses_over, usable_level
from tailrisk.tails.exceedances.side import Side, TailName
from tailrisk.tails.gpd.fit import GPDFit, loglik_at
from tailrisk.tails.thresholds.candidates import try_fit
from tailrisk.wording import listing, number

MOST_GROUPS = 50
SIGNIFICANCE = 0.05
ENOUGH_FOR_A_SHAPE = 30
"""With fewer exceedances a group's likelihood ratio is far from chi-square, and only its scale is tested."""
RESAMPLES = 9_999


@dataclass(frozen=True, eq=False)
class GroupTest:
    """Groups compared beyond one threshold."""

    table: pd.DataFrame
    """`group`, `n`, `n_exceedances`, `rate`, `shape` and `scale`; the last two are blank where too few."""
    p_rate: float
    """Of the hypothesis that every group passes the threshold equally often."""
    p_tail: float | None
    """Of the hypothesis that one GPD fits every group's excesses; None if they are too few to tell."""
    differ: bool
    """At the 5% level, allowing for the two tests."""
    summary: str


def split_groups(sample: Sample, column: str) -> dict[str, Sample]:
    """A sample for each label in ``sample.columns[column]``, ascending. Blank labels form "(blank)".

    >>> list(split_groups(Sample([0.1, 0.2, 0.3], columns={"year": [2020.0, 2019.0, np.nan]}), "year"))
    ['2019', '2020', '(blank)']
    """
    if sample.floor is not None or sample.total > sample.size:
        raise InputError(
            "The total counts the flights of all groups together, so the rate of each is unknown. Fit each "
            f"group's reports apart, with its own {spell('total')}."
        )
    codes, labels = label_codes(sample, column)
    blank = bool((codes == BLANK).any())
    if labels.size + blank > MOST_GROUPS:
        raise InputError(
            f"Column {column!r} makes {labels.size + blank:,} groups, and the limit is {MOST_GROUPS}. Choose a "
            f"column such as fleet, route or year; for a column of flights, use {spell('flight')}."
        )
    named = {written(label): code for code, label in enumerate(labels)}
    if blank:
        name = "(blank)"
        while name in named:
            name = f"({name})"
        named[name] = BLANK
    step = find_lattice(sample).step
    return {
        name: subsample(sample, np.flatnonzero(codes == code), step=step, total=None, missing=0)
        for name, code in named.items()
    }


def compare_groups(
    groups: Mapping[str, Sample], threshold: float, *, tail: TailName = "upper", rng: Seed = 0
) -> GroupTest:
    """Test whether groups differ in how often they pass a threshold, and in how far.

    Rates get Pearson's chi-square test, by simulation where a group expects under 5 exceedances. Excesses
    get the likelihood ratio of one GPD against one for each group, with Bartlett's correction. A group with
    under 30 exceedances enters that test by the ranks of its excesses (Savage scores), so that even a few
    very large ones show. Observations must be independent.

    >>> from tailrisk import Laplace
    >>> fleets = {"old": Sample(Laplace(1.3).rvs(5_000)), "new": Sample(Laplace(0.8).rvs(5_000, rng=1))}
    >>> compare_groups(fleets, 2.0).differ
    True
    """
    generator = checks.generator(rng)
    whole = _joined(groups, tail)
    level = usable_level(whole, whole.level(checks.finite("threshold", threshold)))
    sides = []
    for sample in groups.values():
        levels = whole.turned(sample.observations())
        sides.append(
            replace(whole, values=np.sort(levels[levels > level]), total=sample.total * (1 + whole.pooled))
        )
    totals = np.array([sample.total for sample in groups.values()])
    counts = np.array([side.values.size for side in sides])
    if not counts.any():
        raise NotEnoughData(
            f"No value lies beyond {threshold:g} in the {tail} tail. Move the threshold inwards."
        )
    fits = [try_fit(side, level) for side in sides]
    table = pd.DataFrame(
        {
            "group": list(groups),
            "n": totals,
            "n_exceedances": counts,
            "rate": counts / [side.total for side in sides],
            "shape": [fit.shape if fit else np.nan for fit in fits],
            "scale": [fit.scale if fit else np.nan for fit in fits],
        }
    )
    p_rate = _rate_test(counts, totals, generator)
    p_tail = _tail_test(try_fit(whole, level), fits, [excesses_over(side, level) for side in sides])
    return GroupTest(table, p_rate, p_tail, *_verdict(whole.threshold(level), p_rate, p_tail))


def _joined(groups: Mapping[str, Sample], tail: TailName) -> Side:
    """The side of all groups together."""
    samples = list(groups.values())
    if len(samples) < 2:
        raise InputError(
            f"A comparison needs 2 groups or more, not {len(samples)}. Choose another {spell('by')}."
        )
    if len({(sample.unit, sample.absolute) for sample in samples}) > 1:
        raise InputError("The groups differ in their unit, or only some are absolute. Make them alike first.")
    stated = {sample.resolution for sample in samples} - {None}
    if len({None if sample.edges is None else sample.edges.tobytes() for sample in samples}) > 1:
        raise InputError("The groups have different classes. Count all of them in the same ones.")
    joined = Sample(
        np.concatenate([sample.observations() for sample in samples]),
        total=sum(sample.total for sample in samples),
        resolution=stated.pop() if len(stated) == 1 else None,
        edges=samples[0].edges,
        absolute=samples[0].absolute,
    )
    side = Side.of(joined, tail)
    coarser = [name for name, sample in groups.items() if find_lattice(sample).step > 1.5 * side.resolution]
    if coarser:
        warn(GROUPS_ROUNDED_APART, groups=listing(coarser))
    return replace(side, floor=max(sample.floor or 0.0 for sample in samples) or None)


def _rate_test(counts: IntArray, totals: IntArray, rng: np.random.Generator) -> float:
    rate = counts.sum() / totals.sum()
    if rate == 1:
        return 1.0
    expected = rate * totals

    def pearson(seen: IntArray) -> FloatArray:
        return ((seen - expected) ** 2 / expected).sum(axis=-1) / (1 - rate)

    if expected.min() >= 5:
        return float(special.chdtrc(counts.size - 1, pearson(counts)))
    simulated = pearson(rng.multinomial(counts.sum(), totals / totals.sum(), size=RESAMPLES))
    return float(1 + np.count_nonzero(simulated >= pearson(counts) * (1 - 1e-9))) / (RESAMPLES + 1)


def _tail_test(common: GPDFit | None, fits: list[GPDFit | None], excesses: list[FloatArray]) -> float | None:
    if common is None or sum(each.size > 0 for each in excesses) < 2:
        return None
    # Each excess is scored as the exponential order statistic of its rank; ties share their scores.
    distinct, first, ties = np.unique(common.excesses, return_index=True, return_counts=True)
    scores = np.add.reduceat(np.cumsum(1 / np.arange(common.n_exceedances, 0, -1)), first) / ties
    statistic, freedom = 0.0, -1.0
    for fit, own in zip(fits, excesses, strict=True):
        if fit and own.size >= ENOUGH_FOR_A_SHAPE:
            gain = fit.loglik - float(loglik_at(fit, common.shape, np.array(common.scale)))
            statistic += 2 * gain / (1 + 4 / own.size)
            freedom += 2 - own.size / common.n_exceedances  # its part in fitting the common shape
        elif own.size:
            mean = scores[np.searchsorted(distinct, own)].mean()
            statistic += 2 * own.size * (mean - 1 - np.log(mean)) / (1 + 1 / (6 * own.size))
            freedom += 1
    return float(special.chdtrc(freedom, max(statistic, 0.0)))


def _verdict(threshold: float, p_rate: float, p_tail: float | None) -> tuple[bool, str]:
    tests = {"how often they pass it": p_rate} | ({} if p_tail is None else {"how far they pass it": p_tail})
    phrases = {
        f"{what} (p {'< 0.001' if p < 0.001 else f'= {number(p, 2)}'})": p * len(tests) < SIGNIFICANCE
        for what, p in tests.items()
    }
    found = [phrase for phrase, significant in phrases.items() if significant]
    claim = (
        f"differ in {listing(found)}" if found else f"show no clear difference in {listing(phrases, 'or')}"
    )
    rest = " Too few exceedances are at hand to compare how far they pass it." if p_tail is None else ""
    return bool(found), f"At the threshold {number(threshold)} the groups {claim}.{rest}"

"""An answer repeated at each threshold: for its table, for the explorer, and for a warning if it moves far."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tailrisk.analyses.common.dependent_fit import set_run
from tailrisk.analyses.common.joint import JointSource
from tailrisk.analyses.common.result import Log
from tailrisk.analyses.common.sampling import file_unit_factor
from tailrisk.analyses.common.source import Source, source_from
from tailrisk.analyses.common.thresholds.stops import Stop, as_option, stops_of, taken
from tailrisk.analyses.options.sample import TailOptions
from tailrisk.deferred import Deferred
from tailrisk.errors import InputError
from tailrisk.findings.base import Finding, warn
from tailrisk.findings.risk import THRESHOLD_MATTERS
from tailrisk.progress import announce
from tailrisk.tails.fixed_thresholds import at_candidates
from tailrisk.tails.result import TailFit, scans_of
from tailrisk.wording import NEGLIGIBLE

DECADES = 2
"""An estimate that moves by this much is worth a warning, unless it stays negligible."""
NEGLIGIBLE_SHARE, NEGLIGIBLE_OVERLAP = 1e-3, 1e-11
"""Of the target; or, without traffic, the overlap probability that real traffic would turn into about that."""
MOST_REFITTED = 1_000_000
"""Observations. A larger sample is not fitted again from the start for each threshold."""

Evaluate = Callable[[JointSource], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class Sweep:
    """The work starts when this is made, on a second core if there is one."""

    sources: JointSource
    steps: dict[Stop, Deferred[pd.DataFrame]]
    fixed: Deferred[dict[Stop, pd.DataFrame]]
    """The rows of any stops at which the option `threshold` does more than move one fit along its candidates."""
    is_plain: bool

    @classmethod
    def of(cls, sources: JointSource, evaluate: Evaluate, options: TailOptions) -> "Sweep | None":
        """None for assumed models. `evaluate` gives the rows of the answer, with verdicts, for any errors."""
        if not sources.members:
            return None
        scans = scans_of(sources.members[0])
        others = [stop for stop in stops_of(scans) if stop != taken(scans)]
        steps = {stop: Deferred(partial(_moved, sources, stop, evaluate)) for stop in others}
        one_fit = len(sources.members) == 1 and any(each.fit in sources.members for each in sources.each)
        plain = one_fit and options.threshold is None and set_run(options) is None
        job = (
            partial(_at_taken, sources, evaluate) if plain else partial(_refitted, sources, evaluate, options)
        )
        return cls(sources, steps, Deferred(job), plain)

    def table(self, answer: pd.DataFrame) -> pd.DataFrame:
        """The rows at each stop of the first fit. Those marked `taken` are the `answer` itself."""
        scans, tables = scans_of(self.sources.members[0]), []
        for place, stop in enumerate(stops := stops_of(scans)):
            announce("Repeating the answer at other thresholds", place / len(stops))
            rows = self.steps[stop]() if stop in self.steps else answer
            fits = [scan.fits[each] for scan, each in zip(scans, stop, strict=True)]
            head = {f"{fit.tail}_threshold": fit.threshold for fit in fits}
            head |= {f"{fit.tail}_exceedances": fit.n_exceedances for fit in fits}
            tables.append(
                pd.DataFrame(head, index=rows.index).join(rows).assign(taken=stop not in self.steps)
            )
        return pd.concat(tables, join="inner", ignore_index=True)

    def explored(self) -> dict[Stop, pd.DataFrame]:
        """At each stop of the first fitted source, the rows that the option `threshold` would give."""
        return {stop: rows() for stop, rows in self.steps.items() if self.is_plain} | self.fixed()


def findings_for(findings: Sequence[Finding], before: JointSource, after: JointSource) -> list[Finding]:
    """The findings of a run, with those of its fits exchanged for those of other fits."""
    old, new = ([each for fit in sources.members for each in fit.warnings] for sources in (before, after))
    changed = {each.code for each in (*old, *new) if (each in old) != (each in new)}
    return [each for each in findings if each.code not in changed] + [
        each for each in new if each.code in changed
    ]


def warn_if_threshold_matters(risks: pd.Series, overlaps: pd.Series, tls: float, where: str = "") -> bool:
    """Each series has the estimate at every threshold. The risks are NaN if there is no traffic."""
    values, least, quantity = risks.astype(float), NEGLIGIBLE_SHARE * tls, "risk"
    if values.isna().all():
        values, least, quantity = overlaps.astype(float), NEGLIGIBLE_OVERLAP, "overlap probability"
    low, high = values.min(), values.max()
    decades = np.log10(max(high, NEGLIGIBLE) / max(low, NEGLIGIBLE))
    if matters := bool(high >= least and decades >= DECADES):
        warn(THRESHOLD_MATTERS, quantity=quantity, where=where, low=low, high=high, decades=int(decades))
    return matters


def _moved(sources: JointSource, stop: Stop, evaluate: Evaluate) -> pd.DataFrame:
    """Any further fits go as far along their own candidates as the first does."""
    lengths = [len(scan.fits) for scan in scans_of(sources.members[0])]

    def move(fit: TailFit) -> TailFit:
        sides = zip(scans_of(fit), stop, lengths, strict=True)
        try:
            return at_candidates(
                fit, [round(at * (len(scan.fits) - 1) / max(n - 1, 1)) for scan, at, n in sides]
            )
        except InputError:  # They leave it no core.
            return fit

    return evaluate(sources.refitted(move))


def _at_taken(sources: JointSource, evaluate: Evaluate) -> dict[Stop, pd.DataFrame]:
    stop = taken(scans_of(sources.members[0]))
    return {stop: _moved(sources, stop, evaluate)}


def _refitted(sources: JointSource, evaluate: Evaluate, options: TailOptions) -> dict[Stop, pd.DataFrame]:
    reports = {each: each.dependence.effective.reports for each in sources.distinct if each.dependence}
    first = next((each for each in sources.distinct if each.fit), None)
    if first not in reports or sum(each.values.size for each in reports.values()) > MOST_REFITTED:
        return {}
    assert first is not None and first.fit is not None
    scans, rows = scans_of(first.fit), {}

    def again(source: Source, fixed: TailOptions) -> Source:
        if source not in reports:
            return source
        log, stream = Log("", fixed, []), sources.distinct.index(source)
        return source_from(reports[source], fixed, log, stream=stream).assuming(source.max_shape)

    for stop in stops_of(scans):
        threshold = as_option(scans, stop, 1 / file_unit_factor(reports[first]))
        fixed = options.model_copy(update={"threshold": tuple(threshold)})
        with suppress(InputError):  # The option would be refused, so there is no answer to show.
            changed = {each: again(each, fixed) for each in sources.distinct}
            rows[stop] = evaluate(JointSource(tuple(changed[each] for each in sources.each)))
    return rows

"""Does tailrisk agree with the published figures?"""

from dataclasses import dataclass
from importlib import import_module
from typing import get_args

import pandas as pd

from tailrisk.analyses.common.result import Result, recording
from tailrisk.analyses.reproduce.options import ReproduceOptions
from tailrisk.analyses.reproduce.papers.case import Status
from tailrisk.findings.base import mute_findings
from tailrisk.progress import announce

PAPERS = ("fujita", "nats-trial", "nats-baseline", "nopac", "mori")
"""Each has a module in `papers`, with ``cases()``."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ReproduceResult(Result):
    cases: pd.DataFrame
    """A row for each figure. `published` is a number, and `printed` is the same with the paper's digits."""
    counts: dict[str, int]
    """Of each status."""

    @property
    def failed(self) -> bool:
        return self.counts["mismatch"] > 0


def analyse(options: ReproduceOptions) -> ReproduceResult:
    with recording("reproduce", options) as log:
        papers, found = (options.paper,) if options.paper else PAPERS, []
        for place, paper in enumerate(papers):
            announce("Recomputing the papers' figures", place / len(papers))
            with mute_findings():
                found += import_module(
                    f"tailrisk.analyses.reproduce.papers.{paper.replace('-', '_')}"
                ).cases()
        cases = pd.DataFrame(found)
        cases.insert(4, "printed", cases["published"])
        cases["published"] = pd.to_numeric(cases["printed"], errors="coerce")
        log.method(
            "A figure is matched if the computed value rounds to its printed digits, or lies within a tolerance "
            "that its note explains. For a misprint, the computed value must match the corrected figure."
        )
        counts = {status: int((cases["status"] == status).sum()) for status in get_args(Status)}
        return ReproduceResult(cases=cases, counts=counts, record=log.close())

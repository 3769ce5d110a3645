"""What a table of deviations from `tailrisk extract` says about its own making."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError
from tailrisk.findings.base import warn
from tailrisk.findings.tracks import CLASS_LEFT_OUT, LARGE_PASS_LOST, PASSES_BEYOND_GATE, TAIL_OF_DIRECTS

if TYPE_CHECKING:
    import pandas as pd

    from tailrisk.data.io.tables import Table

COUNTS, LOST, LARGEST_LOST = "extract_counts", "passes_lost", "largest_lost_nm"
"""Columns: the fate of all passes of the run; those lost on the row's segment; the largest offset among them."""
KEPT, OUTSIDE_GATE, BEYOND_CORRIDOR, CLEARED = "kept", "outside gate", "beyond corridor", "cleared"
SKIPPED_FILES, TANGLED = "skipped files", "tangled tracks"
ROUTE, OFFSET, EXCURSION, DIRECT, UNCLEAR = "route", "offset", "excursion", "direct", "unclear"
LEFT_OUT = {name: f"left out as {name}" for name in (DIRECT, OFFSET, EXCURSION)}
"""The reason that is given to each class of pass that the analyst may leave out."""

_TEXTS = ("flight_id", "route", "segment", "pass_class")
_PLACES = (f"{place}_{axis}" for place in ("entry", "exit", "from", "to") for axis in ("lat", "lon"))
_NUMBERS = ("xtk_nm", "xtk_entry_nm", "xtk_exit_nm", "gate_nm", "flight_level", "cross_speed_kt")
_NUMBERS_AND_PLACES = (*_NUMBERS, LARGEST_LOST, "latitude", "longitude", *_PLACES)
_TAIL_SHARE, _FEWEST_IN_TAIL = 0.1, 10
_LEAST_DIRECT_NM = 0.3


@dataclass(frozen=True, eq=False)
class ExtractedSample:
    """The passes behind a sample of deviations, and those that were rejected."""

    passes: "pd.DataFrame"
    """A row for each kept pass, with the columns of the table that describe it. Older tables have fewer."""
    rejected: Mapping[str, int]
    """By reason, for the whole extraction."""
    rules: tuple[str, ...] = ()

    @property
    def kept(self) -> int:
        return len(self.passes)

    def note(self) -> str:
        if not self.rejected:
            return f"The table holds {self.kept:,} passes."
        reasons = ", ".join(f"{reason} {count:,}" for reason, count in self.rejected.items())
        return f"The table holds {self.kept:,} passes. Rejected when it was extracted: {reasons}."

    def warn(self) -> None:
        """Say what anyone who fits the sample must know."""
        self.warn_of_classes()
        largest = float(self.passes.xtk_nm.abs().max())
        beyond = sum(self.rejected.get(reason, 0) for reason in (OUTSIDE_GATE, BEYOND_CORRIDOR))
        if beyond:
            warn(PASSES_BEYOND_GATE, count=beyond, gate=self.passes.gate_nm.min(), unit="NM")
        if LARGEST_LOST in self.passes and (lost := self.passes[LARGEST_LOST].max()) > largest:
            warn(LARGE_PASS_LOST, lost=lost, largest=largest, unit="NM")

    def warn_of_classes(self) -> None:
        """Warn of classes left out, and if a quarter or more of the largest deviations are likely directs."""
        for name, reason in LEFT_OUT.items():
            if count := self.rejected.get(reason):
                warn(CLASS_LEFT_OUT, name=name, count=count)
        if "pass_class" in self.passes:
            tail = self.passes.xtk_nm.abs().nlargest(self._tail_size)
            directs = int(((self.passes.pass_class[tail.index] == DIRECT) & (tail > _LEAST_DIRECT_NM)).sum())
            if 4 * directs >= self._tail_size:
                warn(TAIL_OF_DIRECTS, count=directs, tail_size=len(tail))

    def gates(self, sign: float) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each gate among the passes on one side (0 for both), its share of them, and their largest size."""
        passes = self.passes.dropna(subset="gate_nm")
        own = passes[passes.xtk_nm * sign >= 0]
        own = own if len(own) else passes
        sizes = own.xtk_nm.abs().groupby(own.gate_nm).agg(["size", "max"])
        return sizes.index.to_numpy(), sizes["size"].to_numpy() / len(own), sizes["max"].to_numpy()

    def relative_cross_speed(self) -> float | None:
        """The mean relative speed across track of two flights, in knots; None if the table has no speeds.

        Aircraft of parallel routes overlap only if one is far off its route. So the mean is also taken with one
        flight from the tail, and the higher of the two is given.
        """
        if "cross_speed_kt" not in self.passes or self.passes.cross_speed_kt.count() < _FEWEST_IN_TAIL:
            return None
        passes = self.passes.dropna(subset="cross_speed_kt")
        speeds = passes.cross_speed_kt.abs()
        ordered = np.sort(speeds)
        # Either flight is as likely to move left as right, and then the mean of |a - b| is max(|a|, |b|).
        slower = np.searchsorted(ordered, speeds)
        means = (slower * speeds + np.cumsum(ordered[::-1])[::-1][slower]) / len(ordered)
        return float(max(means.mean(), means[passes.xtk_nm.abs().nlargest(self._tail_size).index].mean()))

    @property
    def _tail_size(self) -> int:
        return max(round(_TAIL_SHARE * self.kept), _FEWEST_IN_TAIL)


def counts_text(counts: Mapping[str, int]) -> str:
    """Counts as one cell.

    >>> counts_text({"kept": 20, "gap": 0, "outside gate": 2})
    'kept 20; outside gate 2'
    """
    return "; ".join(f"{name} {count}" for name, count in counts.items() if count)


def counts_in(table: "Table") -> Counter[str]:
    """The counts of the extractions that the table's rows come from, added up."""
    counts = Counter[str]()
    if column := table.find(COUNTS):
        for text in table.labels(column)[1]:
            for name, count in re.findall(r"(\w[^;]*?) (\d+)(?:;|$)", text):
                counts[name] += int(count)
    return counts


def extracted_sample(table: "Table", column: str) -> ExtractedSample | None:
    """What the table tells, if `column` holds the deviations that `tailrisk extract` wrote."""
    if column != table.find("xtk_nm") or not table.find("gate_nm"):
        return None
    import pandas as pd

    readers = {**dict.fromkeys(_TEXTS, table.text), "timestamp": table.times}
    columns: dict[str, Any] = {}
    for name, read in (readers | dict.fromkeys(_NUMBERS_AND_PLACES, table.numbers)).items():
        try:
            if found := table.find(name):
                columns[name] = read(found)
        except InputError:  # A spreadsheet may have spoilt a column that the fit does not need.
            if name in ("gate_nm", LARGEST_LOST):
                raise
    passes = pd.DataFrame(columns).dropna(subset="xtk_nm").reset_index(drop=True)
    if "timestamp" in passes:
        passes["timestamp"] = passes.timestamp.dt.tz_localize("UTC")
    rejected = {
        name: count for name, count in counts_in(table).items() if name not in (KEPT, SKIPPED_FILES, TANGLED)
    }
    rules = tuple(filter(None, table.labels(found)[1])) if (found := table.find("extract_rule")) else ()
    return ExtractedSample(passes, rejected, rules)

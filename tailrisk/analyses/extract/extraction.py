"""What every extraction returns, and the steps that they share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tailrisk.analyses.common.result import GIVEN, Log, Result, internal
from tailrisk.analyses.extract.options import LegOptions
from tailrisk.data.io.tables import RULE, SIMULATED, Table, read_table
from tailrisk.data.io.times import from_seconds
from tailrisk.errors import NotEnoughData
from tailrisk.tracks.timing.legs import legs_from


@dataclass(frozen=True, kw_only=True, eq=False)
class Extraction(Result):
    """A table made from raw data, and everything that was left out of it."""

    table: pd.DataFrame = internal()
    rejected: pd.DataFrame = internal()
    """What was left out, each row with its `reason`."""
    noun: str = internal()
    """What `n_kept` counts, such as "passes"."""
    n_kept: int
    n_rejected: int
    reasons: dict[str, int]
    counts: dict[str, int]
    """What was read, and what became of it."""
    summary: pd.DataFrame
    """A row for each segment, or pair of routes."""
    classes: dict[str, int] = field(default_factory=dict)
    """For deviations, how many of the kept passes are of each class."""
    skipped_files: tuple[str, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"table": self.table.copy(), "rejected": self.rejected.copy(), **super().tables()}


def read_data(options: LegOptions, log: Log) -> Table:
    table = read_table(options.data, **options.reading())
    log.read(table.origin)
    return table


def read_legs(table: Table, options: LegOptions, exclude: str | None = None) -> pd.DataFrame:
    legs = legs_from(
        table,
        mapped=options.mapped(),
        altitude_unit=options.altitude_unit,
        levels=options.levels,
        exclude=exclude,
    )
    if legs.empty:
        raise NotEnoughData(f"No flight in {table.name} has times at two waypoints. Check its flight column.")
    return legs


def record_settings(log: Log, units: Mapping[str, str]) -> None:
    """List the options named in `units` that have a value."""
    for name, unit in units.items():
        if (value := getattr(log.options, name, None)) is not None:
            log.setting(name, value, unit, GIVEN if name in log.options.model_fields_set else "default")


def reasons_of(rows: pd.DataFrame) -> dict[str, int]:
    return counts_of(rows.reason[rows.reason != ""])


def counts_of(labels: pd.Series) -> dict[str, int]:
    """How often each label occurs, the commonest first."""
    counts = labels.value_counts()
    return dict(
        sorted(zip(counts.index, map(int, counts), strict=True), key=lambda each: (-each[1], each[0]))
    )


def in_words(reasons: Mapping[str, int]) -> str:
    return ", ".join(f"{reason} {count:,}" for reason, count in reasons.items())


def require_some(rows: pd.DataFrame, noun: str, remedy: str) -> None:
    if not (rows.reason == "").any():
        raise NotEnoughData(
            f"All {len(rows):,} {noun} were rejected ({in_words(reasons_of(rows))}). {remedy}"
        )


def timestamps(seconds: pd.Series) -> pd.Series:
    """UTC times, to the millisecond."""
    times = from_seconds(np.round(seconds.to_numpy(dtype=float), 3)) + np.timedelta64(500, "us")
    return pd.Series(times.astype("datetime64[ms]"), index=seconds.index).dt.tz_localize("UTC")


def labelled(table: pd.DataFrame, log: Log, rule: object = None) -> pd.DataFrame:
    """The table with the columns that carry its rule, and the mark of simulated data, into later reports."""
    labels: dict[str, object] = {} if rule is None else {RULE: rule}
    if any(origin.simulated for origin in log.inputs):
        labels[SIMULATED] = True
    return table.assign(**labels).reset_index(drop=True)

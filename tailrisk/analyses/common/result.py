"""What every analysis returns: its own fields, and a record of how they came about."""

import dataclasses
import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailrisk.analyses.options.base import Options
from tailrisk.data.sample import Origin
from tailrisk.findings.base import Finding, collect_findings
from tailrisk.risk.verdict import worst
from tailrisk.version import __version__

GIVEN = "given"


@dataclass(frozen=True)
class Setting:
    """A value that the answer depends on, and where it came from: `GIVEN`, a source, or an assumption."""

    name: str
    value: Any
    unit: str
    source: str


@dataclass(frozen=True)
class Record:
    """Everything needed to check or repeat a run. It holds no clock time, so a repeat is identical."""

    command: str
    options: Options
    inputs: tuple[Origin, ...]
    settings: tuple[Setting, ...]
    methods: tuple[str, ...]
    warnings: tuple[Finding, ...]
    version: str = __version__

    @property
    def simulated(self) -> bool:
        return any(origin.simulated for origin in self.inputs)


@dataclass
class Log:
    """A record in the making."""

    command: str
    options: Options
    findings: list[Finding]
    inputs: list[Origin] = field(default_factory=list)
    settings: list[Setting] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)

    def read(self, origin: Origin | None) -> None:
        if origin is not None and origin not in self.inputs:
            self.inputs.append(origin)

    def setting(self, name: str, value: Any, unit: str = "", source: str = GIVEN) -> None:
        setting = Setting(name, value, unit, source)
        if setting not in self.settings:
            self.settings.append(setting)

    def method(self, description: str) -> None:
        if description not in self.methods:
            self.methods.append(description)

    def close(self) -> Record:
        inputs, settings = tuple(self.inputs), tuple(self.settings)
        return Record(self.command, self.options, inputs, settings, tuple(self.methods), tuple(self.findings))


@contextmanager
def recording(command: str, options: Options) -> Iterator[Log]:
    """Keep the log of one analysis, with every finding raised meanwhile."""
    with collect_findings() as findings:
        yield Log(command, options, findings)


def source_of(options: Options, name: str, default: str) -> str:
    """Where an option's value came from, for the log."""
    return GIVEN if name in options.model_fields_set else default


def stacked(tables: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """Like tables as one, whose first `column` names the table that each row is from."""
    return pd.concat(tables, names=[column, None]).reset_index(level=column).reset_index(drop=True)


def internal(default: Any = dataclasses.MISSING) -> Any:
    """Mark a field that Python callers and views may use, but that JSON leaves out."""
    return field(default=default, repr=False, metadata={"internal": True})


def _public(instance: Any) -> dict[str, Any]:
    fields = (each for each in dataclasses.fields(instance) if not each.metadata.get("internal"))
    return {each.name: getattr(instance, each.name) for each in fields}


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON. A table becomes a list of rows; NaN and infinity become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, Options):
        return value.model_dump(mode="json")
    if hasattr(value, "to_dict"):
        return plain(value.to_dict())
    if dataclasses.is_dataclass(value):
        return plain(_public(value))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return None if pd.isna(value) else str(value)


@dataclass(frozen=True, kw_only=True)
class ResultCase:
    """One answer of a result, in the terms that let a study set it beside those of other analyses."""

    case: str | None = None
    """Which, where a result has several or its number alone would say too little: "30 NM"."""
    spacing_nm: float | None = None
    probability: float | None = None
    """Of overlap, or of a collision in an encounter."""
    probability_bound: float | None = None
    risk: float | None = None
    risk_bound: float | None = None
    verdict: str | None = None
    withheld_by: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """The frozen outcome of an analysis. JSON, the terminal and the report are three views of it."""

    record: Record = field(repr=False, metadata={"internal": True})

    @property
    def verdicts(self) -> tuple[str, ...]:
        """Every verdict that the result gives."""
        return ()

    @property
    def meets(self) -> bool:
        """Whether every verdict is ``meets``."""
        return all(verdict == "meets" for verdict in self.verdicts)

    @property
    def failed(self) -> bool:
        """Whether the run found a fault in tailrisk itself, such as a published figure that it misses."""
        return False

    def as_cases(self) -> list[ResultCase]:
        """By default one, from the fields that have the names of its own."""
        own: dict[str, Any] = {
            each.name: getattr(self, each.name, each.default) for each in dataclasses.fields(ResultCase)
        }
        own["verdict"] = worst(self.verdicts)
        return [ResultCase(**own)]

    def fits(self) -> list[Any]:
        """The `Diagnostics` of each fit behind it."""
        return [fit for name in ("fit", "other_fit") if (fit := getattr(self, name, None)) is not None]

    def model_json(self) -> str | None:
        """The error model behind the result, as `save` writes it; None if there is no single one."""
        return None

    def to_dict(self) -> dict[str, Any]:
        record = plain(self.record)
        head = {"command": record.pop("command"), "simulated": self.record.simulated}
        return {**head, **plain(_public(self)), **record}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def tables(self) -> dict[str, pd.DataFrame]:
        """Copies of the result's tables, by name."""
        return {name: item.copy() for name, item in _public(self).items() if isinstance(item, pd.DataFrame)}

    def _repr_html_(self) -> str:
        facts = {name: item for name, item in _public(self).items() if isinstance(item, str | int | float)}
        tables = [pd.DataFrame([facts])] if facts else []
        tables += list(self.tables().values())[:1]
        title = f"tailrisk {self.record.command}" + (" (simulated data)" if self.record.simulated else "")
        shown = (table.to_html(index=False, max_rows=30, float_format="{:.4g}".format) for table in tables)
        findings = "".join(f"<li>{escape(finding.message)}</li>" for finding in self.record.warnings)
        return f"<p><b>{escape(title)}</b></p>{''.join(shown)}<ul>{findings}</ul>"

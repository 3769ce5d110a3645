"""The answers of different analyses in the same columns, so that scenarios can stand side by side."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from tailrisk.analyses.common.result import Result
from tailrisk.risk.verdict import worst
from tailrisk.wording import number

_NUMBERS = ("spacing_nm", "probability", "probability_bound", "risk", "risk_bound", "tls")
_TAIL = ("tail", "threshold", "n_exceedances", "rate", "shape", "scale")


def answer_rows(results: Mapping[str, Result]) -> pd.DataFrame:
    """`probability` is Py, the longitudinal overlap probability, or that of a collision in an encounter."""
    rows = [
        {"scenario": name, "analysis": result.record.command, "tls": getattr(result, "tls", None), **row}
        for name, result in results.items()
        for row in _answers(result)
    ]
    table = pd.DataFrame(rows, columns=["scenario", "analysis", "case", *_NUMBERS, "verdict"], dtype=object)
    return table.where(table.notna(), None).astype(dict.fromkeys(_NUMBERS, float))


def tail_rows(results: Mapping[str, Result]) -> pd.DataFrame:
    rows = [
        (name, *(getattr(tail, column) for column in _TAIL), *tail.shape_interval, fit.unit)
        for name, result in results.items()
        for fit in fits_of(result)[:1]
        for tail in filter(None, (fit.lower, fit.upper))
    ]
    return pd.DataFrame(rows, columns=["scenario", *_TAIL, "shape_low", "shape_high", "unit"])


def fits_of(result: Result) -> list[Any]:
    """The `Diagnostics` of each fit behind a result."""
    if result.record.command == "fit":
        return [result]
    return [fit for name in ("fit", "other_fit") if (fit := getattr(result, name, None)) is not None]


def _answers(result: Any) -> list[dict[str, Any]]:
    if result.record.command in ("lateral", "compare"):
        return [_at_spacing(row) for row in result.rows.to_dict("records")]
    row = {name: getattr(result, name, None) for name in ("probability", "risk", "risk_bound")}
    if result.record.command == "longitudinal":
        row |= {"probability": result.overlap_probability, "probability_bound": result.overlap_bound}
        row["case"] = f"{number(result.minimum_min, 6)} min"
    return [row | {"verdict": worst(result.verdicts)}]


def _at_spacing(row: dict[str, Any]) -> dict[str, Any]:
    case = ", ".join(filter(None, (row.get("model"), f"{number(row['spacing_nm'], 6)} NM")))
    return row | {"case": case, "probability": row["py"], "probability_bound": row["py_bound"]}

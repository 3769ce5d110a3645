"""The answers of different analyses in the same columns, so that scenarios can stand side by side."""

from collections.abc import Mapping

import pandas as pd

from tailrisk.analyses.common.result import Result

_NUMBERS = ("spacing_nm", "probability", "probability_bound", "risk", "risk_bound", "tls")
_TAIL = ("tail", "threshold", "n_exceedances", "rate", "shape", "scale")


def answer_rows(results: Mapping[str, Result]) -> pd.DataFrame:
    """`probability` is Py, the longitudinal overlap probability, or that of a collision in an encounter."""
    rows = [
        {
            "scenario": name,
            "analysis": result.record.command,
            "tls": getattr(result, "tls", None),
            **vars(case),
        }
        for name, result in results.items()
        for case in result.as_cases()
    ]
    table = pd.DataFrame(
        rows, columns=["scenario", "analysis", "case", *_NUMBERS, "verdict", "withheld_by"], dtype=object
    )
    return table.where(table.notna(), None).astype(dict.fromkeys(_NUMBERS, float))


def tail_rows(results: Mapping[str, Result]) -> pd.DataFrame:
    rows = [
        (name, *(getattr(tail, column) for column in _TAIL), *tail.shape_interval, fit.unit)
        for name, result in results.items()
        for fit in result.fits()[:1]
        for tail in filter(None, (fit.lower, fit.upper))
    ]
    return pd.DataFrame(rows, columns=["scenario", *_TAIL, "shape_low", "shape_high", "unit"])

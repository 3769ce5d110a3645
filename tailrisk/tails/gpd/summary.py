"""A fit in a page of plain text."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from tailrisk.distributions.spliced import Spliced
from tailrisk.wording import number

if TYPE_CHECKING:
    import tailrisk

_WIDTH = 90
_CHANCES = ("1e-5", "1e-7", "1e-9")


class PlainText(str):
    """Text that shows as it is written, in a notebook as well as by `print`."""

    def __repr__(self) -> str:
        return str(self)


def gpd_summary(fit: "tailrisk.GPDFit", confidence: float) -> PlainText:
    rows = _fitted(fit, confidence)
    for chance in (each for each in _CHANCES if float(each) < fit.rate):
        limits = fit.interval("quantile", probability=float(chance), confidence=confidence)
        rows[f"Passed with probability {chance}"] = _with_interval(float(fit.quantile(float(chance))), limits)
    return _page("Generalized Pareto fit", {fit.tail: rows}, [_brackets(confidence)])


def tails_summary(
    fit: "tailrisk.TailFit", title: str, for_risk: Spliced, reasons: Mapping[str, str], confidence: float
) -> PlainText:
    columns: dict[str, dict[str, str]] = {}
    sides = (fit.lower, for_risk.lower, fit.model.ppf), (fit.upper, for_risk.upper, fit.model.isf)
    for side, tail, quantile in sides:
        far = {f"Far {name}": number(getattr(tail, name)) for name in ("threshold", "shape", "scale")}
        far |= {f"Passed with probability {chance}": number(quantile(float(chance))) for chance in _CHANCES}
        columns[side.tail] = {
            **_under("One tail beyond a threshold", _fitted(side, confidence)),
            **_under("Model for risk", far),
        }
    notes = [
        f"{_brackets(confidence)} The model for risk is an estimate, not a bound.",
        *(f"{tail.capitalize()} threshold: {reason}" for tail, reason in reasons.items()),
        *(f"Warning [{finding.code}]: {finding.message}" for finding in fit.warnings),
    ]
    return _page(title, columns, notes)


def _under(heading: str, rows: Mapping[str, str]) -> dict[str, str]:
    return {heading: "", **{f"  {label}": text for label, text in rows.items()}}


def _fitted(fit: "tailrisk.GPDFit", confidence: float) -> dict[str, str]:
    estimates = {
        name.capitalize(): _with_interval(getattr(fit, name), fit.interval(name, confidence=confidence))
        for name in ("shape", "scale")
    }
    return {
        "Threshold": number(fit.threshold, 4),
        "Exceedances": f"{fit.n_exceedances:,}",
        "Rate": number(fit.rate),
        **estimates,
        "Exponential tail, p-value": number(fit.exponential_test().p_value, 2),
        "Anderson-Darling p-value": number(fit.goodness_of_fit().p_value, 2),
    }


def _with_interval(estimate: float, limits: tuple[float, float]) -> str:
    return f"{number(estimate)} ({number(limits[0])} to {number(limits[1])})"


def _brackets(confidence: float) -> str:
    return f"Brackets hold {100 * confidence:g}% profile-likelihood intervals."


def _page(title: str, columns: Mapping[str, Mapping[str, str]], notes: Iterable[str]) -> PlainText:
    labels = list(next(iter(columns.values())))
    cells = [["", *labels], *([f"{tail} tail", *rows.values()] for tail, rows in columns.items())]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in cells]
    head, *rows = ("   ".join(row) for row in zip(*padded, strict=True))
    table = "\n".join(line.rstrip() for line in (head, "-" * len(head), *rows))
    return PlainText("\n\n".join([title, table, *(textwrap.fill(note, _WIDTH) for note in notes)]))

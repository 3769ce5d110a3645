"""Numbers and lists as sentences and tables write them."""

import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any

MISSING = "–"
NEGLIGIBLE = 1e-20
"""Below this, the size of a probability says something about the model and nothing about aircraft."""


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, with small and huge values as ``4.7e-9``."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if value == 0:
        return "0"
    if 1e-3 <= abs(value) < 1e7:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:,.{decimals}f}"
        return text.rstrip("0").rstrip(".") if decimals else text
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def rough(value: float, beside: float | None = None) -> str:
    """A result as a summary gives it: two significant figures, or more to tell it from the target `beside`.

    >>> rough(1234.5), rough(1.11e-87), rough(5.04e-9), rough(5.04e-9, beside=5e-9)
    ('1,200', 'below 1e-20', '5e-9', '5.04e-9')
    """
    if 0 < value < NEGLIGIBLE:
        return f"below {number(NEGLIGIBLE)}"
    for digits in range(2, 8):
        rounded = float(f"{value:.{digits}g}")
        if beside is None or (rounded < beside, rounded > beside) == (value < beside, value > beside):
            break
    return number(rounded, digits)


def percent(share: float) -> str:
    return f"{number(100 * share)}%"


def listing(items: Iterable[str], conjunction: str = "and") -> str:
    """``a, b and c``."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def cell(value: Any) -> str:
    """Any value as a table shows it. Tiny numbers get three digits, others four."""
    if value is None:
        return MISSING
    if isinstance(value, bool) or type(value).__name__ == "bool":
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return number(float(value), 3 if abs(float(value)) < 1e-3 else 4)
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    return str(value)


def brief(value: Any, beside: float | None = None) -> str:
    """Any value as a summary's table shows it: a short number, such as an input, as it is, and others `rough`.

    >>> brief(23.25), brief(37.79429065), brief(23656), brief(1e-30)
    ('23.25', '38', '23,656', 'below 1e-20')
    """
    if isinstance(value, list | tuple):
        return ", ".join(brief(each, beside) for each in value)
    if isinstance(value, Integral) or not isinstance(value, Real):
        return cell(value)
    size = float(value)
    if 1e9 < size < math.inf:
        return "above 1e9"
    return number(size, 4) if is_short(size) else rough(size, beside)


def is_short(value: float) -> bool:
    """Whether a number looks typed rather than computed: it is whole, or has four digits at most."""
    return abs(value) >= NEGLIGIBLE and (
        value % 1 == 0 or math.isclose(float(f"{value:.4g}"), value, rel_tol=1e-13)
    )


def at_least(value: float) -> str:
    """A smallest safe spacing or minimum, rounded up to two significant figures, or three from 100.

    >>> at_least(83.04), at_least(132.4), at_least(3.4), at_least(1668)
    ('84', '133', '3.4', '1,670')
    """
    if not value > 0:
        return number(value)
    step = 10.0 ** (math.floor(math.log10(value)) - (1 if value < 100 else 2))
    return number(step * math.ceil(value / step - 1e-9))


def exact(value: object) -> str:
    """Inputs are shown as they were used, not rounded as results are."""
    if isinstance(value, list | tuple):
        return ", ".join(map(exact, value)) or MISSING
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = f"{value:.10g}"
        # One that fills all ten digits was not typed but derived, as by a change of unit.
        return text if math.isclose(float(text), value, rel_tol=1e-13) else number(value, 5)
    return cell(value)

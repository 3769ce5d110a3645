"""One published figure beside its recomputed value."""

from __future__ import annotations

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal

Status = Literal["matched", "mismatch", "misprint", "unpublished"]


@dataclass(frozen=True)
class PublishedFigure:
    """A figure as a paper prints it, the value computed here, and how the two compare.

    ``published`` is text, so that it keeps the digits that were printed.
    """

    id: str
    paper: str
    what: str
    published: str
    computed: float | None
    status: Status
    reason: str = ""


def agrees(printed: str, computed: float, rel: float = 0.0) -> bool:
    """Whether ``computed`` rounds to the printed digits, or lies within ``rel`` of the figure.

    >>> agrees("1.07e-12", 1.0749e-12), agrees("1.07e-12", 1.076e-12)
    (True, False)
    """
    figure = Decimal(printed)
    half_digit = 0.5 * 10.0 ** int(figure.as_tuple().exponent)
    return abs(computed - float(figure)) <= max(half_digit * (1 + 1e-9), rel * abs(float(figure)))


@dataclass(frozen=True)
class Paper:
    """Makes the cases of one paper, whose ids all start with ``key``."""

    key: str
    title: str

    def matched(
        self,
        name: str,
        what: str,
        published: str,
        computed: float,
        *,
        rel: float = 0.0,
        reason: str = "",
    ) -> PublishedFigure:
        """A figure that must agree to its printed digits, or else is a mismatch.

        ``rel`` allows more where the paper's inputs are rounded; ``reason`` then says why.
        """
        status: Status = "matched" if agrees(published, computed, rel) else "mismatch"
        case = self.unpublished(name, what, published, reason=reason)
        return replace(case, computed=float(computed), status=status)

    def misprint(
        self,
        name: str,
        what: str,
        published: str,
        computed: float,
        *,
        corrected: str,
        reason: str,
        rel: float = 0.0,
    ) -> PublishedFigure:
        """A figure that the paper's own inputs contradict.

        The computed value must agree with ``corrected``, so a misprint cannot hide a fault here.
        """
        status: Status = "misprint" if agrees(corrected, computed, rel) else "mismatch"
        case = self.unpublished(name, what, published, reason=reason)
        return replace(case, computed=float(computed), status=status)

    def unpublished(
        self, name: str, what: str, published: str, *, reason: str, computed: float | None = None
    ) -> PublishedFigure:
        """A figure that rests on data the paper does not give; ``computed`` is the nearest one."""
        value = None if computed is None else float(computed)
        return PublishedFigure(
            f"{self.key}-{name}", self.title, what, published, value, "unpublished", reason
        )

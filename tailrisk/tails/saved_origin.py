"""The saved form of where a fit's data came from, and of the findings that travel with it."""

from dataclasses import replace
from typing import Any, Literal, Self

from tailrisk.data.sample import Origin
from tailrisk.distributions.saved import Saved
from tailrisk.findings.base import Finding, finding_types

_NEGATED_IN_VERSION_1 = "gain, the negative of "
"""Format version 1 had no field `negated`, and began the name of the column with this."""


class SavedFinding(Saved):
    """A warning. Format version 1 has only its kind and its message."""

    kind: str
    message: str
    code: str = "other"
    tail: str | None = None
    bias: Literal["low", "high", "either"] | None = None
    statement: str = ""
    facts: dict[str, Any] = {}  # noqa: RUF012

    @classmethod
    def of(cls, finding: Finding) -> Self:
        return cls.model_validate(finding, from_attributes=True)

    def build(self) -> Finding:
        """The remedy is worded again, so that it names options as the present user writes them."""
        statement = self.statement or self.message
        stored = Finding(self.kind, self.message, self.code, self.tail, self.bias, statement, "", self.facts)
        try:
            remedy = finding_types()[self.code].of(**self.facts).remedy
        except (KeyError, TypeError, ValueError):
            return stored
        return replace(stored, remedy=remedy, message=f"{statement} {remedy}".strip())


class SavedOrigin(Saved):
    """The file that was fitted, and how it was read."""

    path: str
    sha256: str
    column: str | None = None
    unit: str | None = None
    unit_source: str | None = None
    simulated: bool = False
    gate_nm: float | None = None
    period_min: float | None = None
    negated: bool | None = None
    notes: tuple[str, ...] = ()
    doubts: tuple[SavedFinding, ...] = ()

    @classmethod
    def of(cls, origin: Origin) -> Self:
        return cls.model_validate(origin, from_attributes=True)

    def build(self) -> Origin:
        negated = (
            (self.column or "").startswith(_NEGATED_IN_VERSION_1) if self.negated is None else self.negated
        )
        fields: dict[str, Any] = {"negated": negated, "doubts": tuple(each.build() for each in self.doubts)}
        return Origin(**dict(self) | fields)

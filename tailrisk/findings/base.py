"""A finding, its type, and how it reaches both the user and the result under construction."""

import inspect
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from string import Formatter
from typing import Any, Literal

from tailrisk import findings
from tailrisk.errors import TailriskWarning
from tailrisk.files import readable
from tailrisk.spelling import spell
from tailrisk.wording import number, percent

Bias = Literal["low", "high", "either"]


@dataclass(frozen=True)
class Finding:
    """A warning as a result lists it."""

    kind: str
    """The name of its warning class."""
    message: str
    """`statement`, then `remedy`."""
    code: str = "other"
    """It stays the same from release to release, whatever the words become."""
    tail: str | None = None
    """lower, upper or pooled, if it concerns one tail."""
    bias: Bias | None = None
    """The way in which it can move the risk; None if it only informs."""
    statement: str = ""
    """What was found."""
    remedy: str = ""
    """What to do about it, with options spelled as this user writes them."""
    facts: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The numbers and names in its sentences."""

    def about(self, subject: str) -> "Finding":
        """The same finding, said of one group, route or scenario among several."""
        return replace(self, message=f"{subject}: {self.message}", statement=f"{subject}: {self.statement}")


@dataclass(frozen=True)
class Shortfall:
    """How far a finding may put a risk below the truth. It withholds ``meets`` where that would reach the target."""

    factor: float | str = math.inf
    """So many times, or the name of the fact that says how many. By default there is no limit."""
    beyond: str | None = None
    """The name of a fact that is a size of error, in the fact `unit`. Answers about smaller errors are sound."""


@dataclass(frozen=True)
class FindingType:
    """The one place that holds a finding's code and words.

    The sentences are format strings over the facts. ``{x:num}`` gives three digits, ``{x:pct}`` a percentage and
    ``{x:unit}`` adds the fact `unit`. ``{--floor}`` names an option, ``{--pooled True}`` a switch,
    ``{--holds losses}`` an option with a value, and ``{--flight $column}`` one whose value is a fact.
    """

    code: str
    category: type[TailriskWarning]
    statement: str
    remedy: str = ""
    bias: Bias | None = None
    shortfall: Shortfall | None = None
    """None if the finding never withholds a verdict."""

    def of(self, **facts: Any) -> Finding:
        """The finding with these facts. That named `tail` also becomes its field."""
        facts = {name: each.item() if hasattr(each, "item") else each for name, each in facts.items()}
        statement, remedy = (readable(_Words(facts).format(each)) for each in (self.statement, self.remedy))
        kind, message = self.category.__name__, f"{statement} {remedy}".strip()
        return Finding(kind, message, self.code, facts.get("tail"), self.bias, statement, remedy, facts)


class _Words(Formatter):
    def __init__(self, facts: Mapping[str, Any]) -> None:
        self._facts = facts

    def get_field(self, field_name: str, args: Sequence[Any], kwargs: Mapping[str, Any]) -> tuple[Any, str]:
        if not field_name.startswith("--"):
            return self._facts[field_name], field_name
        name, _, word = field_name[2:].partition(" ")
        value = (
            self._facts[word[1:]]
            if word.startswith("$")
            else {"": None, "True": True, "0": 0}.get(word, word)
        )
        return spell(name.replace("-", "_"), value), field_name

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec == "unit":
            return f"{number(value)} {self._facts['unit'] or ''}".strip()
        if format_spec in ("num", "num2"):
            return number(value, 2 if format_spec == "num2" else 3)
        return percent(value) if format_spec == "pct" else format(value, format_spec)


@cache
def finding_types() -> dict[str, FindingType]:
    """Every type, by its code."""
    modules = (import_module(f"{findings.__name__}.{each.name}") for each in iter_modules(findings.__path__))
    return {
        each.code: each
        for module in modules
        for each in vars(module).values()
        if isinstance(each, FindingType)
    }


_collectors: ContextVar[tuple[list[Finding], ...]] = ContextVar("collectors", default=())
_muted: ContextVar[bool] = ContextVar("muted", default=False)


def warn(finding_type: FindingType, /, **facts: Any) -> None:
    """Issue a Python warning, and list the finding in every result under construction."""
    warn_again(finding_type.of(**facts))


def warn_again(finding: Finding) -> None:
    """The same for a finding that was stored with a sample or a saved fit."""
    for collected in _collectors.get():
        if finding not in collected:
            collected.append(finding)
    if not _muted.get():
        categories = {category.__name__: category for category in TailriskWarning.__subclasses__()}
        warning = categories.get(finding.kind, TailriskWarning)(finding.message)
        warning.finding = finding
        warnings.warn(warning, stacklevel=_caller_level())


def _caller_level() -> int:
    """The `stacklevel` of the first line outside this package."""
    frame, level = inspect.currentframe(), 0
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "tailrisk":
        frame, level = frame.f_back, level + 1
    return level


@contextmanager
def collect_findings() -> Iterator[list[Finding]]:
    """Gather, once each, the findings of the block, whatever the warning filters are."""
    collected: list[Finding] = []
    token = _collectors.set((*_collectors.get(), collected))
    try:
        yield collected
    finally:
        _collectors.reset(token)


@contextmanager
def mute_findings() -> Iterator[None]:
    """Keep the findings of a side calculation, such as a refit at another threshold, from the work around it."""
    token, outer = _muted.set(True), _collectors.set(())
    try:
        yield
    finally:
        _collectors.reset(outer)
        _muted.reset(token)

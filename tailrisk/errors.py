"""What goes wrong: errors that stop the work, and doubts that travel with its result."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class NotEnoughData(InputError):
    """The input is valid, but too small for the question."""


class TailriskWarning(UserWarning):
    """A doubt about a result. Every warning of this package derives from it."""


class DataWarning(TailriskWarning):
    """Something in the data deserves a look: blanks, sentinels, rounding, a gate that cuts the tail."""


class DependenceWarning(TailriskWarning):
    """The observations do not look independent, so intervals and bounds may be too narrow."""


class FitWarning(TailriskWarning):
    """A model fits poorly, rests on few values, or was altered to stay conservative."""


class AssumptionWarning(TailriskWarning):
    """The answer rests on an assumption that the data do not test."""


@dataclass(frozen=True)
class Finding:
    """A warning as a result lists it: the name of its class, and its message."""

    kind: str
    message: str


_collectors: ContextVar[tuple[list[Finding], ...]] = ContextVar("collectors", default=())
_muted: ContextVar[bool] = ContextVar("muted", default=False)


def warn(category: type[TailriskWarning], message: str) -> None:
    """Issue a named warning, and list it in every result under construction."""
    doubt = Finding(category.__name__, message)
    for doubts in _collectors.get():
        if doubt not in doubts:
            doubts.append(doubt)
    if not _muted.get():
        warnings.warn(message, category, stacklevel=3)


def warn_again(doubt: Finding) -> None:
    """Repeat a doubt that was stored with a sample or a saved fit."""
    categories = {category.__name__: category for category in TailriskWarning.__subclasses__()}
    warn(categories.get(doubt.kind, TailriskWarning), doubt.message)


@contextmanager
def collect_findings() -> Iterator[list[Finding]]:
    """Gather, once each, the doubts raised inside the block, whatever the warning filters are."""
    doubts: list[Finding] = []
    token = _collectors.set((*_collectors.get(), doubts))
    try:
        yield doubts
    finally:
        _collectors.reset(token)


@contextmanager
def mute_findings() -> Iterator[None]:
    """Keep the doubts of a side calculation, such as a refit at another threshold, from the work around it."""
    token, outer = _muted.set(True), _collectors.set(())
    try:
        yield
    finally:
        _collectors.reset(outer)
        _muted.reset(token)

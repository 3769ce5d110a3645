"""An option as its user writes it: a flag on the command line, and an argument in Python."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

_as_flags: ContextVar[bool] = ContextVar("as_flags", default=False)
_aliases: ContextVar[Mapping[str, str]] = ContextVar("aliases", default=MappingProxyType({}))


def flag_name(name: str) -> str:
    return "--" + name.replace("_", "-")


def spell(name: str, value: object = None) -> str:
    """An option for a message, with its value if one is given. The value of a switch is True.

    >>> spell("wrong_track", "adjacent"), spell("pooled", True), spell("total")
    ("wrong_track='adjacent'", 'pooled=True', 'total=')
    >>> with spelled_as_flags():
    ...     spell("wrong_track", "adjacent"), spell("pooled", True), spell("decimal", ",")
    ('--wrong-track adjacent', '--pooled', '--decimal ","')
    """
    name = _aliases.get().get(name, name)
    text = f"{value:g}" if isinstance(value, float) else str(value)
    if not _as_flags.get():
        return f"{name}=" + ("" if value is None else repr(text) if isinstance(value, str) else text)
    if value is None or value is True:
        return flag_name(name)
    # Double quotes work in every shell. cmd.exe keeps single ones as part of the value.
    return (
        f"{flag_name(name)} {text}" if re.fullmatch(r"[\w.:+/=-]+", text) else f'{flag_name(name)} "{text}"'
    )


@contextmanager
def spelled_as_flags() -> Iterator[None]:
    """For the command line."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


@contextmanager
def spelled_as(**aliases: str) -> Iterator[None]:
    """For a second input, whose options have other names: ``spelled_as(sheet="routes_sheet")``."""
    token = _aliases.set({**_aliases.get(), **aliases})
    try:
        yield
    finally:
        _aliases.reset(token)

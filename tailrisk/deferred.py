"""Work that is put off until its value is needed. The command line may start it early, on a second core."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, Generic, TypeVar, cast

from tailrisk.findings.base import mute_findings

Value = TypeVar("Value")
Job = Callable[[], Any]
Starter = Callable[[Job, bool], Job]
"""Starts a job elsewhere, and gives a function that waits for its value. The flag is `leave_there`."""

_starter: ContextVar[Starter | None] = ContextVar("starter", default=None)


class Deferred(Generic[Value]):
    """The value of a job, computed once. Its findings are muted: none may depend on whether it was asked for."""

    def __init__(self, job: Callable[[], Value], *, early: bool = True, leave_there: bool = False) -> None:
        """With `leave_there`, a job that was started elsewhere is waited for, since it would cost more here."""
        start = _starter.get() if early else None
        self._job: Job | None = job
        self._wait = None if start is None else start(partial(_muted, job), leave_there)

    def __call__(self) -> Value:
        if self._job is not None:
            self._value: Value = _muted(self._wait or self._job)
            self._job = self._wait = None
        return self._value

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_wait": None}

    def parts(self, *keys: str) -> dict[str, Any]:
        """These items of the value, each deferred too, for the fields of a `Lazy` class."""
        return {key: Deferred(partial(_item, self, key), early=False) for key in keys}


def _muted(job: Job) -> Any:
    with mute_findings():
        return job()


def _item(whole: Deferred[Any], key: str) -> Any:
    return whole()[key]


def later(function: Callable[..., Value], *arguments: Any) -> Value:
    """``function(*arguments)``, for a field of a `Lazy` class."""
    return cast(Value, Deferred(partial(function, *arguments)))


def when_read(job: Callable[[], Value]) -> Value:
    """The same for a job that is never started early, since it only puts other values together."""
    return cast(Value, Deferred(job, early=False))


class Lazy:
    """A base for dataclasses whose fields may be `Deferred`. Reading such a field gives its value."""

    def __getattribute__(self, name: str) -> Any:
        value = object.__getattribute__(self, name)
        return value() if isinstance(value, Deferred) else value


@contextmanager
def starting_early(starter: Starter) -> Iterator[None]:
    token = _starter.set(starter)
    try:
        yield
    finally:
        _starter.reset(token)

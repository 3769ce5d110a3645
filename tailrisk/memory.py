"""An object in memory that stands where the path of a file is expected."""

import hashlib
from typing import Any
from weakref import WeakValueDictionary

_ALIVE: "WeakValueDictionary[str, InMemory]" = WeakValueDictionary()


class InMemory(str):
    """A name such as ``<DataFrame 3fa2c1d07b45>``, which carries the bytes of the file that it stands for.

    An analysis reads these bytes, and its report saves them as `file_name`, so a repeat has the same input.
    The name comes from the content. While the options hold it, `held` finds it from any copy of the text.
    """

    kind: str
    content: bytes
    suffix: str | None
    """None for a model that no file can hold."""
    model: Any
    """The fit or the error model itself; None for a table."""
    sha256: str

    def __new__(cls, kind: str, content: bytes, suffix: str | None, model: Any = None) -> "InMemory":
        digest = hashlib.sha256(content).hexdigest()
        name = f"<{kind} {digest[:12]}>"
        self = super().__new__(cls, name)
        self.kind, self.content, self.suffix, self.model, self.sha256 = kind, content, suffix, model, digest
        return _ALIVE.setdefault(name, self)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.kind, self.content, self.suffix, self.model)

    @property
    def file_name(self) -> str | None:
        return self.suffix and f"{self.kind.lower()}_{self.sha256[:12]}{self.suffix}"


def held(path: object) -> InMemory | None:
    """The object that a path stands for; None for an ordinary path."""
    return _ALIVE.get(path) if isinstance(path, str) else None

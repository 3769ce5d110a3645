"""Writing files whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from tailrisk.errors import InputError

PathLike = str | os.PathLike[str]


def refuse_overwriting(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Raise if any output is one of the inputs, under whatever name or link."""
    existing = [Path(path) for path in inputs if Path(path).exists()]
    for output in map(Path, outputs):
        if output.exists() and any(output.samefile(path) for path in existing):
            raise InputError(f"{output} is an input of this run and would be lost. Write somewhere else.")


def _as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def holds(path: Path, content: str | bytes) -> bool:
    """Whether the file exists with just this content."""
    try:
        return path.is_file() and path.read_bytes() == _as_bytes(content)
    except OSError:
        return False


def write_files(contents: Mapping[Path, str | bytes], *, inputs: Iterable[PathLike] = ()) -> None:
    """Write every file beside its destination, then move them all into place.

    Text is written as UTF-8. If any file cannot be written, earlier output stays as it was.
    """
    staged: dict[Path, Path] = {}
    path = None
    try:
        refuse_overwriting(contents, inputs)
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"{path} is a folder. Give the name of a file.")
            if path.exists() and not path.is_file():
                raise InputError(f"{path} is not an ordinary file. Give the name of a file.")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{secrets.token_hex(6)}.part")
            staged[path].write_bytes(_as_bytes(content))
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "part of that path is a file, not a folder" if blocked else error.strerror
        raise InputError(f"Cannot write {path}: {reason}. Choose another place for the output.") from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def write_file(path: PathLike, content: str | bytes, *, inputs: Iterable[PathLike] = ()) -> None:
    write_files({Path(path): content}, inputs=inputs)

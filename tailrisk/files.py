"""Writing files whole or not at all, and never over an input."""

import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from tailrisk.errors import InputError

PathLike = str | os.PathLike[str]


def refuse_overwriting(outputs: Iterable[PathLike], inputs: Iterable[PathLike]) -> None:
    """Raise if any output is one of the inputs, under whatever name or link."""
    existing = [path for path in map(on_disk, inputs) if path.exists()]
    for output in map(Path, outputs):
        if output.exists() and any(output.samefile(path) for path in existing):
            raise InputError(f"{output} is an input of this run and would be lost. Write somewhere else.")


def readable(path: str) -> str:
    r"""A name as text that can be printed and stored. Bytes that are not UTF-8 are shown as \xe9."""
    if path.isascii():
        return path
    return re.sub("[\ud800-\udfff]", lambda char: f"\\x{ord(char[0]) & 0xFF:02x}", path)


def on_disk(path: PathLike) -> Path:
    """The file that a name stands for, even if `readable` has changed that name."""
    text = os.fspath(path)
    if "\\x" not in text or Path(text).exists():
        return Path(text)
    original = Path(re.sub(r"\\x([89a-f][0-9a-f])", lambda byte: chr(0xDC00 + int(byte[1], 16)), text))
    return original if original.exists() else Path(text)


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

    Text is written as UTF-8. If any file cannot be written or replaced, earlier output stays as it was.
    """
    staged: dict[Path, Path] = {}
    path = None
    try:
        refuse_overwriting(contents, inputs)
        with ExitStack() as undo:
            for path, content in contents.items():
                if path.is_dir():
                    raise InputError(f"{path} is a folder. Give the name of a file.")
                if path.exists() and not path.is_file():
                    raise InputError(f"{path} is not an ordinary file. Give the name of a file.")
                for folder in [each for each in path.parents if not each.is_dir()][::-1]:
                    folder.mkdir(exist_ok=True)
                    undo.callback(_quietly, folder.rmdir)
                staged[path] = _beside(path)
                undo.callback(_quietly, staged[path].unlink)
                staged[path].write_bytes(_as_bytes(content))
            earlier = [_move_into_place(temporary, path, undo) for path, temporary in staged.items()]
            undo.pop_all()
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        reason = "part of that path is a file, not a folder" if blocked else error.strerror
        raise InputError(f"Cannot write {path}: {reason}. Choose another place for the output.") from None
    for copy in earlier:
        _quietly(copy.unlink)


def _move_into_place(temporary: Path, path: Path, undo: ExitStack) -> Path:
    """Replace a file, and return the name under which the earlier one is kept until all are replaced."""
    earlier, existed = _beside(path), os.path.lexists(path)
    try:
        if existed:
            try:
                earlier.hardlink_to(path)
            except OSError:  # not every file system has links
                shutil.copy2(path, earlier, follow_symlinks=False)
        temporary.replace(path)
    except OSError as error:
        _quietly(earlier.unlink)
        raise InputError(
            f"Cannot replace {path}: {error.strerror or error}. If it is open in another program, such as Excel, "
            "close this file and run again. Nothing was changed."
        ) from None
    undo.callback(_quietly, partial(earlier.replace, path) if existed else path.unlink)
    return earlier


def _beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.part")


def _quietly(action: Callable[[], object]) -> None:
    with suppress(OSError):
        action()


def write_file(path: PathLike, content: str | bytes, *, inputs: Iterable[PathLike] = ()) -> None:
    write_files({Path(path): content}, inputs=inputs)

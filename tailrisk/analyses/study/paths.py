"""The files that a study names: relative to the study when written, found from anywhere when read."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tailrisk import checks
from tailrisk.analyses.options.base import Options, flag_of
from tailrisk.data.shipped import dataset_names, dataset_path
from tailrisk.distributions.words import looks_like_words
from tailrisk.errors import InputError
from tailrisk.files import on_disk
from tailrisk.memory import held

SHIPPED, PIPED, UNSAVED = "dataset:", "-", "(a model defined in Python)"


def with_paths(given: Mapping[str, Any], kind: type[Options], change: Callable[[str], str]) -> dict[str, Any]:
    """The options with `change` applied to all text that may name a file, even within ``vary``."""
    paths = {name for name, info in kind.model_fields.items() if flag_of(info).path}

    def changed(name: str, value: Any) -> Any:
        if isinstance(value, list | tuple) and name in (*paths, "vary"):
            return [changed(name, each) for each in value]
        if isinstance(value, str) and name == "vary":
            varied, _, text = (part.strip() for part in value.partition("="))
            return f"{varied}={change(text)}" if varied.lstrip("-") in paths else value
        return change(value) if isinstance(value, str) and name in paths else value

    return {name: changed(name, value) for name, value in given.items()}


def written(text: str, start: Path, folder: Path) -> str:
    """How a study saved in `folder` names what an option named from the directory `start`."""
    if memory := held(text):
        return memory.file_name or UNSAVED
    file = _located(text, start)
    if text == PIPED or re.match(r"/dev/(stdin$|fd/)", text) or (_exists(file) and file.is_fifo()):
        return PIPED
    if not _exists(file):
        return text
    if file.name in dataset_names() and file == dataset_path(file.name):
        return SHIPPED + file.name
    try:
        return Path(os.path.relpath(file, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.as_posix()


def objects_in(options: Options) -> dict[str, bytes]:
    """The objects that were given in place of files, by the names that `written` gives them."""
    texts: list[str] = []

    def noted(text: str) -> str:
        texts.append(text)
        return text

    with_paths(options.given(), type(options), noted)
    return {each.file_name: each.content for each in map(held, texts) if each and each.file_name}


def found(text: str, folder: Path) -> str:
    """The reverse of `written`. Words such as ``rnp4`` or ``observed`` pass unchanged."""
    if text == PIPED:
        raise InputError(
            "Its data came from standard input, which a study cannot read again. Save them to a file, and "
            f'write its name in place of "{PIPED}".'
        )
    if text == UNSAVED:
        raise InputError(
            "Its error model was defined in Python, and no file can hold it. Repeat the run from Python."
        )
    if text.startswith(SHIPPED):
        return str(dataset_path(text.removeprefix(SHIPPED)))
    file = on_disk(_located(text, folder))
    if _exists(file):
        nearby = not Path(text).is_absolute() and file.is_relative_to(Path.cwd().resolve())
        return str(file.relative_to(Path.cwd().resolve()) if nearby else file)
    if (looks_like_words(text) or re.fullmatch(r"\w+", text)) and not _exists(Path(text)):
        return text
    beside = [each.name for each in file.parent.glob("*")] if os.path.isdir(file.parent) else []  # noqa: PTH112
    hint = checks.suggestion(file.name, beside) or " Paths start from the folder of the study."
    raise InputError(f"There is no such file: {file}.{hint}")


def _located(text: str, folder: Path) -> Path:
    """Links to folders are followed, so that ``..`` keeps its meaning; the file keeps its own name."""
    file = Path.home() / text[2:] if text.startswith("~/") else folder / text
    return Path(os.path.realpath(file.parent.as_posix().replace("\0", "?"))) / file.name


def _exists(file: Path) -> bool:
    """Unlike `Path.exists`, never an error: a model in words can be too long for the name of a file."""
    return os.path.exists(file) and not os.path.isdir(file)  # noqa: PTH110, PTH112

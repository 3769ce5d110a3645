"""The study file that repeats a run."""

import os
from pathlib import Path

import tomli_w

from tailrisk.analyses.options.base import flag_of
from tailrisk.analyses.result import Result

FORMAT_VERSION = 1


def study_text(result: Result, folder: Path) -> str:
    """TOML for `tailrisk run`, with paths relative to `folder`, where it is to be saved."""
    options = result.record.options
    given = options.given()
    for name, value in given.items():
        if (
            flag_of(type(options).model_fields[name]).path
            and isinstance(value, str)
            and Path(value).is_file()
        ):
            given[name] = Path(os.path.relpath(Path(value).resolve(), folder.resolve())).as_posix()
    return tomli_w.dumps(
        {"format_version": FORMAT_VERSION, "analysis": result.record.command, "options": given}
    )

"""The study file that repeats a run."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from tailrisk.analyses.common.result import Result
from tailrisk.analyses.study.file import FORMAT_VERSION, Scenario
from tailrisk.analyses.study.paths import PIPED, with_paths, written
from tailrisk.analyses.study.run import directory_of, study_file_of
from tailrisk.analyses.study.title_block import TitleBlock
from tailrisk.files import readable

HEADING = "# Written by tailrisk. Repeat the run with: tailrisk run study.toml\n"
_CANNOT_REPEAT = (
    "# Data came from standard input, so this cannot be repeated as it stands.\n"
    f'# Save them to a file, and write its name in place of "{PIPED}".\n'
)


def study_text(result: Result, block: TitleBlock, folder: Path) -> str:
    """TOML for `tailrisk run`, with paths relative to `folder`, where it is to be saved."""
    study, record = study_file_of(result), result.record
    scenarios = study.scenarios if study else (Scenario(None, record.command, record.options),)
    paths: list[str] = []

    def rewritten(text: str) -> str:
        paths.append(readable(written(text, directory_of(result), folder)))
        return paths[-1]

    given = [with_paths(each.options.given(), type(each.options), rewritten) for each in scenarios]
    shared = {key: value for key, value in given[0].items() if all(key in each for each in given)}
    head = {**block.given(), "description": study.description if study else None}
    head["reference_system"] = study.reference_system if study else None
    first = scenarios[0].analysis
    text = HEADING + _CANNOT_REPEAT * (PIPED in paths)
    text += _lines({"format_version": FORMAT_VERSION, **head, "analysis": first})
    text += "\n[options]\n" + _lines(shared)
    for scenario, options in zip(scenarios, given, strict=True):
        if scenario.name is not None:
            own = {
                "name": scenario.name,
                "analysis": None if scenario.analysis == first else scenario.analysis,
            }
            text += "\n[[scenarios]]\n" + _lines(
                own | {key: options[key] for key in options if options[key] != shared.get(key)}
            )
    return text


def _lines(table: Mapping[str, Any]) -> str:
    """A line for each key that has a value, with a list on one line."""
    text = tomli_w.dumps({key: value for key, value in table.items() if value is not None})
    return re.sub(r",?\n *(?=\]\n)|(?<=\[)\n +", "", text).replace(",\n    ", ", ")

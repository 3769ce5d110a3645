"""Reading a study file. Every key and every path is checked before any work starts."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from tailrisk import checks
from tailrisk.analyses.catalogue import QUESTIONS, options_class
from tailrisk.analyses.options.base import Options
from tailrisk.analyses.study.paths import found, with_paths
from tailrisk.analyses.study.title_block import TitleBlock
from tailrisk.errors import InputError
from tailrisk.files import PathLike

FORMAT_VERSION = 2

_TITLE_KEYS = tuple(each.name for each in fields(TitleBlock))
_KEYS = (
    "format_version",
    *_TITLE_KEYS,
    "description",
    "reference_system",
    "analysis",
    "options",
    "scenarios",
)
_SCENARIO_KEYS = ("name", "analysis", "unset", "options")
_NO_SCENARIO: Mapping[str, Any] = {}
_KINDS: dict[type, str] = {str: "text in quotes", dict: "a table, such as [options]", list: "a list"}


@dataclass(frozen=True)
class Scenario:
    name: str | None
    """None for the one run of a study without scenarios."""
    analysis: str
    options: Options


@dataclass(frozen=True)
class StudyFile:
    path: Path
    title_block: TitleBlock
    description: str | None
    scenarios: tuple[Scenario, ...]
    reference_system: str | None = None
    """The name of the scenario that the others are compared with."""


def read_study(path: PathLike) -> StudyFile:
    file = Path(path)
    document = _document(file)
    try:
        _check_version(document)
        scenarios = _scenarios(document, file.resolve().parent)
        return StudyFile(
            file.resolve(),
            TitleBlock(*(_entry(document, key, str) for key in _TITLE_KEYS)),
            _entry(document, "description", str),
            scenarios,
            _reference_system(document, scenarios),
        )
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _reference_system(document: Mapping[str, Any], scenarios: tuple[Scenario, ...]) -> str | None:
    if (name := _entry(document, "reference_system", str)) is None:
        return None
    if len(scenarios) < 2:
        raise InputError("reference_system names one scenario to compare the others with. Add at least two.")
    return checks.choice("reference_system", " ".join(name.split()), [str(each.name) for each in scenarios])


def _document(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(file.read_bytes().decode("utf-8-sig"))
    except IsADirectoryError:
        raise InputError(f"{file} is a folder. Give a study file, such as {file / 'study.toml'}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    except UnicodeDecodeError:
        raise InputError(f"{file} is not UTF-8 text. Give a study file, saved as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{file} is not a study in TOML: {error}. Text and ranges need quotes, as in spacing = "26:30", '
            "and paths need / rather than \\."
        ) from None


def _check_version(document: Mapping[str, Any]) -> None:
    """A newer file may well have keys that are unknown here, so its version is judged before them."""
    version = document.get("format_version")
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise InputError(
            f"It has format version {version}, from a newer tailrisk; this one reads up to version "
            f"{FORMAT_VERSION}. Upgrade tailrisk to run it."
        )
    for key in document:
        if key not in _KEYS:
            hint = checks.suggestion(key, _KEYS) or f" The keys are {', '.join(_KEYS)}."
            raise InputError(f"There is no key {key!r} at the top.{hint} Options belong under [options].")
    if isinstance(version, bool) or version not in range(1, FORMAT_VERSION + 1):
        raise InputError(f"Begin the file with the line format_version = {FORMAT_VERSION}.")


def _entry(table: Mapping[str, Any], key: str, kind: type) -> Any:
    value = table.get(key)
    if value is not None and not isinstance(value, kind):
        raise InputError(f"{key} must be {_KINDS[kind]}, not {value!r}.")
    return value


def _scenarios(document: Mapping[str, Any], folder: Path) -> tuple[Scenario, ...]:
    shared = _entry(document, "options", dict) or {}
    tables: Any = document.get("scenarios") or []
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("Begin each scenario with the line [[scenarios]], in double brackets.")
    default = _analysis(document, None) if "analysis" in document or not tables else None
    analyses = [_analysis(table, default) for table in tables] or [str(default)]
    used = [key for name in dict.fromkeys(analyses) for key in options_class(name).model_fields]
    faults = [f"In [options]: {fault}" for fault in _unknown(shared, used)]
    scenarios: list[Scenario] = []
    for place, (table, analysis) in enumerate(zip(tables or [_NO_SCENARIO], analyses, strict=True), start=1):
        where = f"In scenario {table.get('name', place)!r}: " if tables else ""
        if misspelt := _misspelt(table, analysis, shared):
            faults += [where + fault for fault in misspelt]
        elif not _unknown(shared, used):
            try:
                name = _name(table, scenarios) if tables else None
                options = _options(table, analysis, _implied(document) | shared, folder)
                scenarios.append(Scenario(name, analysis, options))
            except InputError as error:
                faults.append(f"{where}{error}")
    if faults:
        raise InputError("\n".join(faults))
    return tuple(scenarios)


def _implied(document: Mapping[str, Any]) -> dict[str, Any]:
    """A study keeps its numbers, so one of version 1 keeps the methods that were then the default."""
    return {"release_1_methods": True} if document["format_version"] == 1 else {}


def _analysis(table: Mapping[str, Any], default: str | None) -> str:
    name = _entry(table, "analysis", str) or default
    if name is None:
        raise InputError(f'Name the analysis, as in analysis = "lateral". There are {", ".join(QUESTIONS)}.')
    return checks.choice("analysis", name, QUESTIONS)


def _unknown(keys: Iterable[str], known: Iterable[str]) -> list[str]:
    known = list(dict.fromkeys(known))
    return [f"There is no option {key!r}.{_hint(key, known)}" for key in keys if key not in known]


def _hint(key: str, known: list[str]) -> str:
    if key in _KEYS:
        return " That key belongs at the top of the file, above [options]."
    return checks.suggestion(re.sub("^-+", "", key), known) or f" The options are {', '.join(known)}."


def _misspelt(table: Mapping[str, Any], analysis: str, shared: Mapping[str, Any]) -> list[str]:
    known = options_class(analysis).model_fields
    unset = [str(key) for key in _entry(table, "unset", list) or ()]
    return [
        *_unknown(table, [*_SCENARIO_KEYS, *known]),
        *_unknown(_entry(table, "options", dict) or {}, known),
        *(
            f"unset names {key!r}, which is not in [options].{checks.suggestion(key, shared)}"
            for key in unset
            if key not in shared
        ),
    ]


def _name(table: Mapping[str, Any], earlier: Iterable[Scenario]) -> str:
    name = " ".join((_entry(table, "name", str) or "").split())
    if not name or any(name == each.name for each in earlier):
        raise InputError('Give each scenario a name of its own, as in name = "Twice the traffic".')
    return name


def _options(table: Mapping[str, Any], analysis: str, shared: Mapping[str, Any], folder: Path) -> Options:
    """The shared options that this analysis has, less those unset, under the scenario's own."""
    kind, nested = options_class(analysis), table.get("options", {})
    own = {key: value for key, value in table.items() if key not in _SCENARIO_KEYS}
    if twice := sorted(own.keys() & nested.keys()):
        raise InputError(f"{twice[0]} is set twice. Drop one.")
    kept = {
        key: shared[key] for key in shared if key in kind.model_fields and key not in table.get("unset", ())
    }
    return kind.parse(with_paths(kept | own | nested, kind, lambda text: found(text, folder)))

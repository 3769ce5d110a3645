"""Running any analysis by name, and every scenario of a study file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar, overload

import pandas as pd

from tailrisk import checks
from tailrisk.analyses.catalogue import EXTRACTIONS, QUESTIONS, options_class, run_analysis
from tailrisk.analyses.common.result import Record, Result, internal
from tailrisk.analyses.options.accepting import AcceptOptions
from tailrisk.analyses.options.base import Options
from tailrisk.analyses.study.file import Scenario, StudyFile, read_study
from tailrisk.analyses.study.reference import RATIO_METHOD, ratios_to
from tailrisk.analyses.study.rows import answer_rows, tail_rows
from tailrisk.errors import InputError
from tailrisk.files import PathLike
from tailrisk.progress import announce
from tailrisk.risk.verdict import worst
from tailrisk.wording import listing

if TYPE_CHECKING:
    from tailrisk.analyses.compare.run import CompareResult
    from tailrisk.analyses.encounter.run import EncounterResult
    from tailrisk.analyses.extract.extraction import Extraction
    from tailrisk.analyses.fit.run import FitResult
    from tailrisk.analyses.lateral.run import LateralResult
    from tailrisk.analyses.longitudinal.run import LongitudinalResult
    from tailrisk.analyses.system.run import SystemResult
    from tailrisk.analyses.vertical.run import VerticalResult

Item = TypeVar("Item")


@dataclass(frozen=True)
class StudyRecord(Record):
    """The record of a run whose report may be written later, and from another working directory."""

    study: StudyFile | None = internal(None)
    directory: Path = internal(Path())
    """Where the paths in its options start from."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StudyResult(Result):
    """The scenarios side by side. Its record holds the settings that they share."""

    title: str
    verdict: str | None
    """The worst of all the scenarios'."""
    rows: pd.DataFrame
    """One for each answer of each scenario, such as each of its spacings."""
    reference_system: str | None
    """The scenario whose risk divides the others' in `risk_ratio`, a column that `rows` then has."""
    tails: pd.DataFrame
    """One for each fitted tail of each scenario."""
    scenarios: dict[str, Result]
    """Each scenario's own result, by name."""

    @property
    def verdicts(self) -> tuple[str, ...]:
        return tuple(verdict for each in self.scenarios.values() for verdict in each.verdicts)

    @property
    def failed(self) -> bool:
        return any(each.failed for each in self.scenarios.values())

    def model_json(self) -> str | None:
        first, *others = {each.model_json() for each in self.scenarios.values()}
        return None if others else first

    def file_stems(self) -> dict[str, str]:
        """How each scenario's files begin. Its number keeps apart names that are alike, or in another script."""
        return {
            name: "_".join([str(place), *re.findall("[a-z0-9]+", name.lower()[:40])])
            for place, name in enumerate(self.scenarios, start=1)
        }


@overload
def analyse(name: Literal["fit"], /, **options: Any) -> "FitResult": ...
@overload
def analyse(name: Literal["lateral"], /, **options: Any) -> "LateralResult": ...
@overload
def analyse(name: Literal["longitudinal"], /, **options: Any) -> "LongitudinalResult": ...
@overload
def analyse(name: Literal["vertical"], /, **options: Any) -> "VerticalResult": ...
@overload
def analyse(name: Literal["compare"], /, **options: Any) -> "CompareResult": ...
@overload
def analyse(name: Literal["system"], /, **options: Any) -> "SystemResult": ...
@overload
def analyse(name: Literal["encounter"], /, **options: Any) -> "EncounterResult": ...
@overload
def analyse(
    name: Literal["extract deviations", "extract passings", "extract pairs", "extract traffic"],
    /,
    **options: Any,
) -> "Extraction": ...
@overload
def analyse(name: str, /, **options: Any) -> Any: ...
def analyse(name: str, /, **options: Any) -> Result:
    """Run any analysis or extraction, as its command does.

    Parameters
    ----------
    name
        The command, such as ``lateral`` or ``extract deviations``.
    **options
        Its flags and arguments, with ``_`` for ``-``. In place of a file, give an array, a Series, a DataFrame,
        a `Sample`, a `TailFit`, an `ErrorModel` or a scipy distribution.

    Returns
    -------
    Result
        Its fields are the command's JSON keys, with DataFrames for tables. `write_report` takes it.

    Examples
    --------
    >>> result = analyse("lateral", source="rnav10", spacing=[40, 60], passing_same=0.1)
    >>> result.rows["verdict"].tolist()
    ['exceeds', 'meets']
    """
    name = checks.choice("The analysis", name, [*QUESTIONS, *EXTRACTIONS])
    kind = options_class(name)
    chosen = kind.parse({key: value for key, value in options.items() if value is not None})
    return _placed(run_analysis(name, chosen), None)


def run_study(path: PathLike, *, accept: str | Sequence[str] = ()) -> Result:
    """Run a study file.

    Parameters
    ----------
    path
        The TOML file.
    accept
        Codes of warnings to accept in every scenario, as ``--accept`` does.

    Returns
    -------
    Result
        Without scenarios, its command's own result. With them, a `StudyResult` that has `rows` and `scenarios`.

    Examples
    --------
    >>> result = run_study("study.toml")  # doctest: +SKIP
    >>> result.rows, result.scenarios["Twice the traffic"]  # doctest: +SKIP
    """
    study = read_study(path)
    if accept:
        study = replace(study, scenarios=tuple(_accepting(each, accept) for each in study.scenarios))
    results = {str(each.name): _run(each) for each in study.scenarios}
    result = next(iter(results.values())) if study.scenarios[0].name is None else _joined(study, results)
    return _placed(result, study)


def _accepting(scenario: Scenario, accept: str | Sequence[str]) -> Scenario:
    """The scenario with these warnings accepted, beside those that its file accepts."""
    options = scenario.options
    if not isinstance(options, AcceptOptions):
        return scenario
    return replace(scenario, options=options.parse(options.given() | {"accept": [options.accept, accept]}))


def _placed(result: Result, study: StudyFile | None) -> Result:
    record = StudyRecord(**vars(result.record), study=study, directory=Path.cwd())
    # Unlike `replace`, this reads no field, so what is deferred stays so.
    return type(result)(**vars(result) | {"record": record})


def directory_of(result: Result) -> Path:
    return result.record.directory if isinstance(result.record, StudyRecord) else Path()


def study_file_of(result: Result) -> StudyFile | None:
    return result.record.study if isinstance(result.record, StudyRecord) else None


def holders(lists: Mapping[str, Sequence[Item]]) -> dict[Item, list[str]]:
    """Each item of the scenarios' lists, once, with the names of those that hold it."""
    names: dict[Item, list[str]] = {}
    for name, items in lists.items():
        for item in dict.fromkeys(items):
            names.setdefault(item, []).append(name)
    return names


def _run(scenario: Scenario) -> Result:
    if scenario.name is None:
        return run_analysis(scenario.analysis, scenario.options)
    announce(f"Scenario: {scenario.name}")
    try:
        return run_analysis(scenario.analysis, scenario.options)
    except InputError as error:
        raise type(error)(f"In scenario {scenario.name!r}: {error}") from None


def _joined(study: StudyFile, results: dict[str, Result]) -> StudyResult:
    first, *others = records = [each.record for each in results.values()]
    methods = _attributed({name: each.record.methods for name, each in results.items()})
    findings = _attributed({name: each.record.warnings for name, each in results.items()})
    rows, reference = answer_rows(results), study.reference_system
    if reference is not None:
        announce("Comparing with the reference system")
        rows = pd.concat([rows, ratios_to(reference, results)], axis=1)
        methods = chain(methods, [("", RATIO_METHOD)])
    record = Record(
        command="run",
        options=Options(),
        inputs=tuple(dict.fromkeys(origin for each in records for origin in each.inputs)),
        settings=tuple(item for item in first.settings if all(item in each.settings for each in others)),
        methods=tuple(f"{names}: {method}" if names else method for names, method in methods),
        warnings=tuple(finding.about(names) if names else finding for names, finding in findings),
    )
    return StudyResult(
        title=study.title_block.title or "Scenarios compared",
        verdict=worst(verdict for each in results.values() for verdict in each.verdicts),
        rows=rows,
        reference_system=reference,
        tails=tail_rows(results),
        scenarios=results,
        record=record,
    )


def _attributed(lists: Mapping[str, Sequence[Item]]) -> Iterator[tuple[str, Item]]:
    """Each item once, with the names of its scenarios unless they all have it."""
    for item, names in holders(lists).items():
        yield quoted(names) * (len(names) < len(lists)), item


def quoted(names: Sequence[str]) -> str:
    return listing(f"“{name}”" for name in names)

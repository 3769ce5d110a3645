"""The report of a study with scenarios: the comparison, each scenario, then each distinct fit once."""

import json
from collections.abc import Hashable, Sequence
from dataclasses import fields, replace

import pandas as pd

from tailrisk.analyses.diagnostics import Diagnostics
from tailrisk.analyses.result import Result, plain
from tailrisk.analyses.study import StudyResult, holders
from tailrisk.analyses.study_rows import fits_of
from tailrisk.output.page import Block, Page, Section, Table
from tailrisk.output.report import _exact
from tailrisk.output.views import page_of, scenarios
from tailrisk.output.views.diagnostics import diagnostic_sections
from tailrisk.wording import listing


def view(result: StudyResult) -> Page:
    pages = {name: page_of(each) for name, each in result.scenarios.items()}
    stems = result._stems()
    caveats = holders({name: page.caveats for name, page in pages.items()})
    shared = [caveat for caveat, names in caveats.items() if len(names) == len(pages)]
    sections = [Section("Side by side", scenarios.comparison(result))]
    of_fits: dict[Hashable, tuple[Section, list[str]]] = {}
    for name, page in pages.items():
        own, blocks = result.scenarios[name], _opening(page, shared)
        titles, fits = _diagnostic_titles(own), _fingerprint_of_fits(own)
        for section in page.sections:
            if section.title in titles:
                of_fits.setdefault(_fingerprint(section, fits), (section, []))[1].append(name)
            else:
                blocks += section.blocks
        sections.append(Section(name, _filed([*blocks, *_inputs(own, result)], stems[name])))
    for section, names in of_fits.values():
        title = section.title if len(names) == len(pages) else f"{section.title}: {listing(names)}"
        sections.append(Section(title, _filed(section.blocks, stems[names[0]])))
    return Page(
        title=result.title,
        answer=scenarios.answer(result),
        verdict=result.verdict,
        headline=scenarios.headline(result),
        caveats=shared,
        sections=[section for section in sections if section.blocks],
        record=result.record,
    )


def _opening(page: Page, shared: list[str]) -> list[Block]:
    headline = [] if page.headline is None else [page.headline]
    return [
        " ".join(page.answer),
        *headline,
        *(f"Caveat: {each}" for each in page.caveats if each not in shared),
    ]


def _inputs(own: Result, study: StudyResult) -> list[Block]:
    """What this scenario does not share with all the others. The rest closes the report."""
    records = [each.record for each in study.scenarios.values()]
    rows = [
        ("File", origin.path, f"SHA-256 {origin.sha256[:12]}…")
        for origin in own.record.inputs
        if not all(origin in record.inputs for record in records)
    ]
    rows += [
        (each.name, f"{_exact(each.value)} {each.unit}".strip(), each.source)
        for each in own.record.settings
        if each not in study.record.settings
    ]
    frame = pd.DataFrame(rows, columns=["Input", "Value", "Source"])
    return [Table("own_inputs", "Its own inputs. Those that all share close the report.", frame)] * bool(rows)


def _filed(blocks: Sequence[Block], stem: str) -> list[Block]:
    """The blocks under file names of this scenario's own."""

    def table(each: Table) -> Table:
        return replace(each, name=f"{stem}_{each.name}")

    return [
        block
        if isinstance(block, str)
        else table(block)
        if isinstance(block, Table)
        else replace(block, name=f"{stem}_{block.name}", tables=[*map(table, block.tables)])
        for block in blocks
    ]


def _diagnostic_titles(result: Result) -> set[str]:
    return {
        section.title
        for fit in fits_of(result)
        for prefix in ("", "other_")
        for section in diagnostic_sections(fit, prefix=prefix)
    }


def _fingerprint_of_fits(result: Result) -> str:
    public = [each.name for each in fields(Diagnostics) if not each.metadata.get("internal")]
    return json.dumps([[plain(getattr(fit, name)) for name in public] for fit in fits_of(result)])


def _fingerprint(section: Section, fits: str) -> Hashable:
    """Equal only for sections that show the same. A figure draws on more than its tables, so on the fits."""
    return section.title, *(
        block
        if isinstance(block, str)
        else (block.caption, block.frame.to_csv())
        if isinstance(block, Table)
        else (block.caption, fits, *(table.frame.to_csv() for table in block.tables))
        for block in section.blocks
    )

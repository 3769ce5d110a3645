"""The report of a study with scenarios: the comparison, each scenario, then once whatever they share."""

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from tailrisk.analyses.common.diagnostics import Diagnostics
from tailrisk.analyses.common.result import Result, plain
from tailrisk.analyses.study.run import StudyResult, holders
from tailrisk.findings.base import Finding
from tailrisk.output.page import Assumption, Block, Explorer, Figure, Page, ReportTable, Section
from tailrisk.output.summary import assumptions_of
from tailrisk.output.views import view_of
from tailrisk.output.views.common import reference, scenarios, study_answer
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.wording import exact, listing


def view(result: StudyResult) -> Page:
    pages = {name: view_of(each) for name, each in result.scenarios.items()}
    stems = result.file_stems()
    caveats = holders({name: page.caveats for name, page in pages.items()})
    shared = [caveat for caveat, names in caveats.items() if len(names) == len(pages)]
    sections = [Section("Side by side", scenarios.comparison(result))]
    sections.append(Section("Against the reference system", reference.blocks(result)))
    prints = {name: _fingerprints(page, result.scenarios[name]) for name, page in pages.items()}
    shown_by, set_apart = holders(prints), {}
    for name, page in pages.items():
        own, blocks = result.scenarios[name], _opening(page, shared)
        diagnostics = _diagnostic_titles(own)
        for section, fingerprint in zip(page.sections, prints[name], strict=True):
            drawn = any(isinstance(block, Figure) for block in section.blocks)
            if section.title in diagnostics or (len(shown_by[fingerprint]) == len(pages) > 1 and not drawn):
                # An explorer gives this scenario's own answers, so it stays here.
                blocks += [block for block in section.blocks if isinstance(block, Explorer)]
                set_apart[fingerprint] = replace(
                    section, blocks=[each for each in section.blocks if not isinstance(each, Explorer)]
                )
            else:
                blocks += section.blocks
        sections.append(Section(name, _filed([*blocks, *_inputs(own, result)], stems[name])))
    for fingerprint, section in set_apart.items():
        names = shown_by[fingerprint]
        title = section.title if len(names) == len(pages) else f"{section.title}: {listing(names)}"
        sections.append(Section(title, _filed(section.blocks, stems[names[0]])))
    return Page(
        title=result.title,
        question=study_answer.question(result),
        answer=study_answer.answer(result),
        verdict=result.verdict,
        basis=next((page.basis for page in pages.values() if page.basis not in (None, "bound")), None),
        tls=max((page.target for page in pages.values() if page.target), default=None),
        assumptions=_assumptions(list(pages.values())),
        accepted=_accepted(result, list(pages.values())),
        data=[*holders({name: page.data for name, page in pages.items()})],
        advice=[*holders({name: page.advice for name, page in pages.items()})],
        headline=scenarios.headline(result),
        caveats=_limits(caveats, len(pages)),
        sections=[section for section in sections if section.blocks],
        record=result.record,
    )


def _assumptions(pages: Sequence[Page]) -> list[Assumption]:
    """Those of the first scenario. Any that the others do not all share comes first, and says so."""
    first, *others = map(assumptions_of, pages)
    shared = [each for each in first if all(each in theirs for theirs in others)]
    return [
        replace(each, basis=f"{each.basis}; varies by scenario") for each in first if each not in shared
    ] + shared


def _limits(caveats: Mapping[str, Sequence[str]], count: int) -> list[str]:
    """Those of most scenarios. The annex has the others, each with its scenario."""
    most = {text: len(names) for text, names in caveats.items() if 2 * len(names) > count}
    limits = [text if n == count else f"In {n} of the {count} scenarios: {text}" for text, n in most.items()]
    return limits + ["The annex gives further limits for single scenarios."] * (len(most) < len(caveats))


def _accepted(result: StudyResult, pages: Sequence[Page]) -> dict[Finding, str | None]:
    """A finding counts as accepted only if no scenario leaves its code open."""
    reasons = {each.code: reason for page in pages for each, reason in page.accepted.items()}
    still_open = {each.code for page in pages for each in page.record.warnings if each not in page.accepted}
    return {
        each: reasons[each.code]
        for each in result.record.warnings
        if each.code in reasons.keys() - still_open
    }


def _opening(page: Page, shared: list[str]) -> list[Block]:
    headline = [] if page.shown_headline is None else [page.shown_headline]
    return [
        " ".join(page.answer),
        *headline,
        *(f"Limit: {each}" for each in page.caveats if each not in shared),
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
        (each.name, f"{exact(each.value)} {each.unit}".strip(), each.source)
        for each in own.record.settings
        if each not in study.record.settings
    ]
    frame = pd.DataFrame(rows, columns=["Input", "Value", "Source"])
    return [
        ReportTable("own_inputs", "Its own inputs. Those that all share close the report.", frame)
    ] * bool(rows)


def _filed(blocks: Sequence[Block], stem: str) -> list[Block]:
    """The blocks under file names of this scenario's own."""

    def filed(block: Any) -> Any:
        if isinstance(block, Figure):
            block = replace(block, tables=[*map(filed, block.tables)])
        return block if isinstance(block, str | Explorer) else replace(block, name=f"{stem}_{block.name}")

    return [*map(filed, blocks)]


def _diagnostic_titles(result: Result) -> set[str]:
    return {
        section.title
        for fit in result.fits()
        for prefix in ("", "other_")
        for section in diagnostic_sections(fit, prefix=prefix)
    }


def _fingerprints(page: Page, result: Result) -> list[Hashable]:
    """One for each section, to find those that repeat. A diagnostic figure shows more of a fit than its tables."""
    public = [each.name for each in fields(Diagnostics) if not each.metadata.get("internal")]
    fits = json.dumps([[plain(getattr(fit, name)) for name in public] for fit in result.fits()])

    def content(block: Block) -> Hashable:
        if isinstance(block, Figure):
            return block.caption, fits, *map(content, block.tables)
        if isinstance(block, ReportTable):
            return block.caption, block.frame.to_csv()
        return block if isinstance(block, str) else None

    return [(section.title, *map(content, section.blocks)) for section in page.sections]

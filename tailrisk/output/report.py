"""A page as one self-contained HTML file."""

import base64
import platform
import re
from collections.abc import Callable, Mapping
from functools import partial
from importlib.metadata import version
from itertools import chain

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from tailrisk import progress
from tailrisk.analyses.common.result import Record, source_of
from tailrisk.analyses.options.base import flag_of
from tailrisk.files import readable
from tailrisk.output import charts
from tailrisk.output.page import MEETS_IF, Explorer, Figure, Page, ReportTable, Section
from tailrisk.output.style import drawing
from tailrisk.output.summary import SIMULATED, Point, Summary, assumption_table, summary_of
from tailrisk.spelling import flag_name
from tailrisk.wording import exact

MOST_ROWS = 400
FEW_FIGURES = 10
"""A second process draws so many before the first could load matplotlib and help."""
LIBRARIES = ("numpy", "scipy", "pandas", "matplotlib")


def start_drawing(page: Page) -> dict[Figure, Callable[[], bytes]]:
    """The pictures of a page, in order, which a second core may draw meanwhile.

    The last sections are the first to be ready, so they are drawn while the others are still being computed.
    """
    pictures: dict[Figure, Callable[[], bytes]] = {}
    blocks = chain.from_iterable(section.blocks for section in page.sections[::-1])
    for block in chain(blocks, [page.figure], *(section.blocks for section in page.data_sections)):
        if isinstance(block, Figure) and block not in pictures:
            few = len(pictures) < FEW_FIGURES
            pictures[block] = drawing(block, "svg", simulated=page.record.simulated, leave_there=few)
    return {figure: pictures[figure] for figure in page.figures()}


def report_html(page: Page, study: str, pictures: Mapping[Figure, Callable[[], bytes]]) -> str:
    """The report of a page. `study` is the text of the study file that repeats it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tailrisk.output"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = _unbroken
    environment.tests["table"] = lambda block: isinstance(block, ReportTable)
    environment.tests["figure"] = lambda block: isinstance(block, Figure)
    environment.tests["explorer"] = lambda block: isinstance(block, Explorer)
    software = [f"tailrisk {page.record.version}", f"Python {platform.python_version()}"]
    summary = summary_of(page)
    advice = [each for each in page.caveats if Point(each) not in summary.limits] + list(page.advice)
    return environment.get_template("report.html").render(
        summary=summary,
        simulated=SIMULATED,
        accepted=page.accepted,
        meets_if=MEETS_IF,
        explorable=any(isinstance(block, Explorer) for block in page.blocks()),
        charts=charts,
        advice=advice,
        advised=bool(advice or page.record.warnings),
        sections=annex_sections(page, summary),
        record=page.record,
        images={
            figure: (place + 1, partial(_embedded, picture, place / len(pictures)))
            for place, (figure, picture) in enumerate(pictures.items())
        },
        settings=_settings(page.record),
        options=_options(page.record),
        software=software + [f"{name} {version(name)}" for name in LIBRARIES],
        study=study,
        most_rows=MOST_ROWS,
    )


def annex_sections(page: Page, summary: Summary) -> list[Section]:
    """The page's own sections, after one that gives in full what the summary has rounded or cut."""
    elsewhere = any(block is summary.figure for block in page.blocks())
    whole = [None if page.digest else page.shown_headline, None if elsewhere else summary.figure]
    if page.assumptions and summary.assumptions and len(summary.assumptions.frame) < len(page.assumptions):
        whole.append(assumption_table(page.assumptions))
    first = Section("The answer in full", [block for block in whole if block is not None])
    return [section for section in (first, *page.data_sections, *page.sections) if section.blocks]


def _unbroken(text: str) -> Markup:
    """Escaped text in which no line ends at the hyphen of a number or a flag."""
    return Markup(re.sub(r"(?<!\S)--[a-z][\w-]*|\d[\d.]*e-\d+", r"<span>\g<0></span>", str(escape(text))))


def _embedded(picture: Callable[[], bytes], fraction: float) -> str:
    progress.announce("Drawing the figures", fraction)
    return base64.b64encode(picture()).decode()


def _settings(record: Record) -> ReportTable:
    rows = [(each.name, f"{exact(each.value)} {each.unit}".strip(), each.source) for each in record.settings]
    frame = pd.DataFrame(rows, columns=["Parameter", "Value", "Source"])
    return ReportTable("settings", "Parameters, and where each comes from.", frame)


def _options(record: Record) -> ReportTable:
    options = record.options
    rows = [
        (
            name if flag_of(info).argument else flag_name(name),
            readable(exact(getattr(options, name))),
            source_of(options, name, "default"),
        )
        for name, info in type(options).model_fields.items()
        if getattr(options, name) not in (None, ()) and getattr(options, name) is not False
    ]
    return ReportTable(
        "options", "The options in force.", pd.DataFrame(rows, columns=["Option", "Value", "Set"])
    )

"""The summary as a Word document. It uses Word's own styles, so that pasted text takes those of the paper."""

import io
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime

import docx
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Length, Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from tailrisk.output.page import MEETS_IF, Figure, ReportTable
from tailrisk.output.style import INK, WIDTH, render
from tailrisk.output.summary import SIMULATED, Point, Summary

PAPER, MARGIN = (Mm(210), Mm(297)), Mm(19)
TEXT_WIDTH = PAPER[0] - 2 * MARGIN
TALLEST_FIGURE = Mm(72)
CHARACTER_WIDTH, SHORT_CELL = Mm(1.85), 16

_SOFT = "#52606d"
_STYLES = {
    # Size, and the space before and after, in points.
    "Normal": (10, 0, 4),
    "Title": (18, 0, 6),
    "Heading 1": (12, 9, 3),
    "Caption": (9, 4, 4),
    "List Bullet": (10, 0, 2),
    "Footer": (8, 0, 0),
}
_VERDICT_FILLS = {"meets": "D5F0E4", "inconclusive": "FFEDC2", "exceeds": "FBDCCF", MEETS_IF: "DDEBF5"}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def summary_docx(summary: Summary) -> bytes:
    paper = _Paper(summary)
    paper.paragraph(summary.title, "Title")
    for label, text in summary.facts.items():
        paper.point(Point(text, label)).paragraph_format.space_after = Pt(0)
    if summary.simulated:
        paper.paragraph().add_run(f"{SIMULATED}.").bold = True
    paper.section("Question", summary.question)
    paper.paragraph("Answer", "Heading 1")
    paper.paragraph().add_run(_clean(summary.answer[0])).bold = True
    if summary.answer[1:]:
        paper.paragraph(" ".join(summary.answer[1:]))
    if summary.table is not None:
        paper.table(summary.table)
    if summary.figure is not None:
        paper.figure(summary.figure, simulated=summary.simulated)
    paper.section("The analyst's conclusion", summary.conclusion)
    paper.section("Data", [summary.data])
    if summary.assumptions is not None:
        paper.paragraph("Assumptions", "Heading 1")
        paper.table(summary.assumptions)
    paper.section("Accepted by the analyst", summary.accepted)
    paper.section("Limits", summary.limits)
    buffer = io.BytesIO()
    paper.document.save(buffer)
    return buffer.getvalue()


def _clean(text: str) -> str:
    return _NOT_XML.sub("?", text)


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _add_field(paragraph: Paragraph, instruction: str, shown: str) -> None:
    """A number that Word keeps up to date."""
    field = _element("fldSimple", instr=instruction)
    field.append(paragraph.add_run(shown).element)
    paragraph._p.append(field)


class _Paper:
    """A document in the making, which numbers its tables and figures."""

    def __init__(self, summary: Summary) -> None:
        self.document, self._numbers = docx.Document(), Counter[str]()
        about = self.document.core_properties
        about.title, about.author = (
            _clean(text)[:255] for text in (summary.title, summary.facts.get("Author", ""))
        )
        about.comments, about.language = "", "en-GB"
        about.created = about.modified = datetime.now(UTC)
        section = self.document.sections[0]
        section.page_width, section.page_height = PAPER
        section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = MARGIN
        section.footer_distance = Mm(9)
        for name, (size, before, after) in _STYLES.items():
            style = self.document.styles[name]
            style.font.size, spacing = Pt(size), style.paragraph_format
            spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
            style.font.color.rgb = RGBColor.from_string((_SOFT if size < 10 else INK)[1:])
        self.document.styles["Normal"].font.name = "Calibri"
        rules = _element("tblBorders")
        rules.extend(
            _element(side, val="single", sz="4", color="AAB2BA") for side in ("top", "bottom", "insideH")
        )
        (boxed,) = self.document.styles["Table Grid"].element.xpath(".//w:tblBorders")
        boxed.getparent().replace(boxed, rules)
        self.document.styles["Caption"].font.bold = False
        footer = section.footer.paragraphs[0]
        notes = [summary.facts.get("Reference"), SIMULATED * summary.simulated, "Page "]
        footer.text, footer.alignment = _clean(" · ".join(filter(None, notes))), WD_ALIGN_PARAGRAPH.RIGHT
        _add_field(footer, "PAGE", "1")

    def paragraph(self, text: str = "", style: str | None = None) -> Paragraph:
        return self.document.add_paragraph(_clean(text), style)

    def point(self, point: Point, style: str | None = None) -> Paragraph:
        paragraph = self.paragraph(style=style)
        if point.lead:
            paragraph.add_run(f"{point.lead}: ").bold = True
        paragraph.add_run(_clean(point.text))
        return paragraph

    def section(self, heading: str, items: Sequence[str | Point]) -> None:
        """Paragraphs or a list under a heading; nothing if there are none."""
        if any(items):
            self.paragraph(heading, "Heading 1")
        for item in filter(None, items):
            self.paragraph(item) if isinstance(item, str) else self.point(item, "List Bullet")

    def caption(self, kind: str, text: str) -> Paragraph:
        self._numbers[kind] += 1
        paragraph = self.paragraph(f"{kind} ", "Caption")
        _add_field(paragraph, f"SEQ {kind} \\* ARABIC", str(self._numbers[kind]))
        paragraph.add_run(_clean(f". {text}"))
        return paragraph

    def table(self, table: ReportTable) -> None:
        self.caption("Table", table.caption).paragraph_format.keep_with_next = True
        rows = [list(table.shown.values()), *table.rows(len(table.frame))]
        grid = self.document.add_table(len(rows), len(table.shown), "Table Grid")
        grid.autofit, grid.alignment = False, WD_TABLE_ALIGNMENT.CENTER
        grid.rows[0]._tr.get_or_add_trPr().append(_element("tblHeader"))
        for row in grid.rows:
            row._tr.get_or_add_trPr().insert(0, _element("cantSplit"))
        columns = list(zip(*rows, strict=True))
        for name, column, texts, width in zip(
            table.shown, grid.columns, columns, _widths(columns), strict=True
        ):
            column.width = width
            for place, (cell, text) in enumerate(zip(column.cells, texts, strict=True)):
                cell.width, paragraph = width, cell.paragraphs[0]
                run = paragraph.add_run(_clean(text))
                run.font.size, run.bold = Pt(9), place == 0 or None
                paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Pt(1)
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if table.is_numeric(name) else None
                paragraph.paragraph_format.keep_with_next = place < len(rows) - 1
                if fill := "EEF1F4" if place == 0 else _VERDICT_FILLS.get(text):
                    cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", color="auto", fill=fill))

    def figure(self, figure: Figure, *, simulated: bool) -> None:
        paragraph = self.paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next, paragraph.paragraph_format.space_before = True, Pt(8)
        width = min(TEXT_WIDTH, TALLEST_FIGURE * WIDTH / figure.total_height)
        png = io.BytesIO(render(figure, "png", simulated=simulated))
        picture = paragraph.add_run().add_picture(png, width=Length(round(width)))
        picture._inline.docPr.set("descr", _clean(figure.caption))
        self.caption("Figure", figure.caption)


def _widths(columns: Sequence[Sequence[str]]) -> list[Length]:
    """Short cells, such as numbers, get room not to wrap. Longer text shares what is left, by its length."""
    lengths = [min(70, 3 + max(map(len, [*heading.split(), *cells]))) for heading, *cells in columns]
    short = [each * CHARACTER_WIDTH for each in lengths if each <= SHORT_CELL]
    rest = sum(each for each in lengths if each > SHORT_CELL)
    if not rest or sum(short) > 0.8 * TEXT_WIDTH or sum(lengths) * CHARACTER_WIDTH < TEXT_WIDTH:
        return [Length(TEXT_WIDTH * each // sum(lengths)) for each in lengths]
    left = TEXT_WIDTH - sum(short)
    return [Length(each * CHARACTER_WIDTH if each <= SHORT_CELL else left * each // rest) for each in lengths]

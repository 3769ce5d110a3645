"""Numbers as people type them."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailrisk.arrays import BoolArray, FloatArray
from tailrisk.data.io.headers import as_unit
from tailrisk.spelling import spell

BLANKS = ("", "na", "n/a", "n.a.", "nan", "nat", "<na>", "null", "none", "#n/a", "-", "--", "\\n")
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_NUMBER = re.compile(r"\(?[+-]? ?(?:\d+(?:[ ']\d{3})*(?:[.,]\d+)*[.,]?|[.,]\d+)(?:[eE][+-]?\d+)?[-)]?")
_WITH_UNIT = re.compile(r"(.*\d\.?) ?([^\d\s.,)-]\D*)")
_MOMENT = re.compile(r"\d{1,4}[-/. 年](\d\d?|[A-Za-z]{3,9})[-/. 月]\d|\d\d?:\d\d|[A-Za-z]{3,9} \d\d?,? \d{4}")
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(?:[{}]\d{{3}})+"
_FORMS = {
    mark: rf"^(?:[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    rf"|{_GROUPED.format(groups)}(?:[{mark}]\d*)?)$"
    for mark, groups in ((".", ", '"), (",", ". '"))
}


class BadCell(Exception):
    """A cell that cannot be read: its row, and the rest of a sentence that begins with its value."""

    def __init__(self, row: int, complaint: str) -> None:
        self.row, self.complaint = int(row), complaint


def plain(text: str) -> str:
    """Text with ordinary digits, spaces and minus signs."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_DASHES).replace("\u2019", "'")
        text = text.replace("\u200b", "").replace("\ufeff", "")
    return text.strip()


def is_blank(text: str) -> bool:
    return plain(text).lower() in BLANKS


def cell_unit(text: str) -> str | None:
    """The unit typed after a number, if any."""
    match = _WITH_UNIT.fullmatch(plain(text))
    return as_unit(match[2]) if match and _NUMBER.fullmatch(match[1]) else None


def is_number(text: str) -> bool:
    text = plain(text)
    if _NUMBER.fullmatch(text):
        return not re.fullmatch(r"\d\d?\.\d\d?\.\d+", text)
    return text.lower().lstrip("+-") in ("inf", "infinity") or cell_unit(text) is not None


def is_value(text: str) -> bool:
    """Whether the text is a number, a date or a time, and so no column's name."""
    return is_number(text) or _MOMENT.match(plain(text)) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: "0,5" proves a comma, "1,234" nothing."""
    forms = {mark: re.compile(form) for mark, form in _FORMS.items()}
    fits = ([mark for mark, form in forms.items() if form.match(plain(cell))] for cell in cells)
    return {marks[0] for marks in fits if len(marks) == 1}


def flags(mask: pa.ChunkedArray) -> BoolArray:
    return np.asarray(pc.fill_null(mask, False))


def tidy(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Text cells made `plain`, with null for every spelling of a blank."""
    if not pc.all(pc.string_is_ascii(column), min_count=0).as_py():
        distinct = pc.unique(column).drop_null()
        cleaned = pa.array([plain(cell) for cell in distinct.to_pylist()], pa.string())
        column = pc.take(cleaned, pc.index_in(column, distinct))
    column = pc.ascii_trim_whitespace(column)
    return pc.if_else(pc.is_in(pc.ascii_lower(column), pa.array(BLANKS)), None, column)


def parse_numbers(
    column: pa.ChunkedArray, *, decimal: str | None, likely: str | None, unit: str | None
) -> FloatArray:
    """Text as numbers, with NaN for blanks.

    `decimal` is the mark that the user gave. Otherwise the column must prove its own, or else `likely`,
    the mark of the rest of the file, settles it.
    """
    point = (decimal or likely) == "."
    if point and (quick := _cast(column)) is not None:
        return quick
    column = tidy(column)
    if point and (quick := _cast(column)) is not None:
        return quick
    column = _signed(_without_unit(column, unit))
    fits = {mark: flags(pc.match_substring_regex(column, form)) for mark, form in _FORMS.items()}
    filled = flags(pc.is_valid(column))
    refuse(filled & ~fits["."] & ~fits[","], "is not a finite number. Correct it, or leave it blank")
    mark = decimal or _proven_mark(column, fits, likely)
    refuse(
        filled & ~fits[mark],
        f"does not fit the decimal mark {mark!r} of this column. Correct it, or set {spell('decimal')}",
    )
    digits = pc.replace_substring_regex(column, "[ ',]" if mark == "." else "[ '.]", "")
    return np.asarray(pc.cast(pc.replace_substring(digits, ",", "."), pa.float64()))


def _cast(column: pa.ChunkedArray) -> FloatArray | None:
    try:
        return np.asarray(pc.cast(column, pa.float64()))
    except pa.ArrowInvalid:
        return None


def _without_unit(column: pa.ChunkedArray, unit: str | None) -> pa.ChunkedArray:
    if unit is None:
        return column
    endings = pc.unique(pc.replace_substring_regex(column, r"^.*\d\.? ?", "")).drop_null().to_pylist()
    spellings = [rf"\Q{ending}\E" for ending in endings if as_unit(ending) == unit]
    if not spellings:
        return column
    return pc.replace_substring_regex(column, rf"(\d\.?) ?(?:{'|'.join(spellings)})$", r"\1")


def _signed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Negatives written (1.5), 1.5- or - 1.5, as -1.5."""
    return pc.replace_substring_regex(column, r"^(?:\(([\d., ]+)\)|([\d., ]+)-|- ([\d., ]+))$", r"-\1\2\3")


def _proven_mark(column: pa.ChunkedArray, fits: dict[str, BoolArray], likely: str | None) -> str:
    points, commas = int((fits["."] & ~fits[","]).sum()), int((fits[","] & ~fits["."]).sum())
    if points or commas:
        return "." if points >= commas else ","
    if likely is None:
        refuse(flags(pc.match_substring_regex(column, "[.,]")), _ambiguous())
    return likely or "."


def refuse_thousands_dots(column: pa.ChunkedArray, *, large: bool) -> None:
    """Refuse 1.852 among whole numbers, unless some cell, such as 0.5, proves that the dot is a decimal point.

    Where the values are expected to be `large`, as in metres, no whole number is needed to raise the question.
    """
    dotted = flags(pc.match_substring(column, "."))
    if not dotted.any():
        return
    cells = tidy(column)
    grouped = flags(pc.match_substring_regex(cells, r"^[^\d.]*[1-9]\d{0,2}\.\d{3}([^\deE.,][^\d]*)?$"))
    filled = flags(pc.is_valid(cells))
    if np.array_equal(grouped, dotted & filled) and (large or (filled & ~dotted).any()):
        refuse(grouped, _ambiguous())


def without_thousands_marks(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Counts have no decimals, so 9,000 or 9.000 beside 900 is nine thousand. Other columns stay as they are."""
    cells = tidy(column)
    grouped, small = (
        flags(pc.match_substring_regex(cells, form)) for form in (r"^[1-9]\d{0,2}([.,]\d{3})+$", r"^\d{1,3}$")
    )
    if small.any() and np.array_equal(grouped | small, flags(pc.is_valid(cells))):
        return pc.replace_substring_regex(cells, "[.,]", "")
    return column


def _ambiguous() -> str:
    return (
        "could hold a decimal mark or a thousands separator. Name the decimal mark with "
        f"{spell('decimal', 'point')} or {spell('decimal', 'comma')}"
    )


def refuse(wrong: BoolArray, complaint: str) -> None:
    if wrong.any():
        raise BadCell(int(wrong.argmax()), complaint)

"""Tables as bytes. Text stays text, never a formula, and numbers keep every digit."""

import datetime
import gzip
import io
import math
import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from tailrisk.errors import InputError
from tailrisk.files import PathLike

if TYPE_CHECKING:
    from pandas import DataFrame

SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".jsonl", ".parquet", ".xlsx")
MOST_SHEET_ROWS = 1_048_575
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def table_suffix(path: PathLike) -> str:
    """The format that a file's name asks for."""
    name = PurePath(path).name.lower()
    suffix = next((suffix for suffix in SUFFIXES if name.endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"The name {str(path)!r} gives no known format. End it in {', '.join(SUFFIXES)}.")
    return suffix


def table_bytes(frame: "DataFrame", suffix: str) -> bytes:
    """The table in the format of a suffix such as ".csv", ".tsv", ".parquet" or ".xlsx"."""
    suffix = table_suffix(suffix)
    if suffix == ".xlsx":
        return workbook_bytes({"table": frame})
    if suffix == ".parquet":
        return frame.to_parquet(index=False)
    if suffix == ".jsonl":
        return _json_lines(frame).encode()
    text = csv_text(frame, delimiter="\t" if suffix.startswith(".tsv") else ",").encode()
    return gzip.compress(text, 6, mtime=0) if suffix.endswith(".gz") else text


def csv_text(frame: "DataFrame", *, delimiter: str = ",") -> str:
    """CSV with a header. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = _times_as_text(frame)
    for index, kind in enumerate(safe.dtypes):
        if kind.kind not in "fiub":
            safe.isetitem(index, safe.iloc[:, index].map(_inert, na_action="ignore"))
    return safe.to_csv(index=False, header=[*map(_inert, safe.columns)], sep=delimiter, lineterminator="\n")


def workbook_bytes(sheets: Mapping[str, "DataFrame"]) -> bytes:
    """An Excel workbook with a sheet for each table. Excel's format keeps 16 significant digits."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # The same tables, the same bytes.
        bold = book.add_format({"bold": True})
        for title, frame in zip(_sheet_titles(sheets), sheets.values(), strict=True):
            if len(frame) > MOST_SHEET_ROWS:
                raise InputError(
                    f"{len(frame):,} rows do not fit an Excel sheet. Write CSV or Parquet instead."
                )
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, (name, cells) in enumerate(_times_as_text(frame).items()):
                sheet.set_column(column, column, min(40, max(14, len(str(name)) + 2)))
                sheet.write_string(0, column, str(name), bold)
                for row in np.flatnonzero(cells.notna()).tolist():
                    _write_cell(sheet, row + 1, column, cells.array[row])
    return buffer.getvalue()


def _sheet_titles(names: Mapping[str, Any]) -> list[str]:
    titles: dict[str, str] = {}
    for number, name in enumerate(names, 1):
        title = re.sub(r"[\[\]:*?/\\]", "_", name)[:31].strip("'") or "table"
        title = f"{title[:26]} {number}" if title.lower() in titles else title
        titles[title.lower()] = title
    return list(titles.values())


def _write_cell(sheet: Any, row: int, column: int, value: Any) -> None:
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, int | float | np.number) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif re.fullmatch(r"(?s)<r>.*</r>", str(value)):
        # xlsxwriter would take this for its own markup.
        sheet.write_rich_string(row, column, "<", "r", str(value)[2:])
    else:
        sheet.write_string(row, column, str(value))


def _inert(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = f"'{value}" if _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _times_as_text(frame: "DataFrame") -> "DataFrame":
    """A copy with times in ISO 8601, in UTC, to the second or as finely as the column needs."""
    copy = frame.copy()
    for index, kind in enumerate(frame.dtypes):
        if kind.kind == "M":
            times = frame.iloc[:, index].to_numpy("datetime64[us]")
            known = times[~np.isnat(times)]
            unit: Any = next(
                unit for unit in ("s", "ms", "us") if (known.astype(f"M8[{unit}]") == known).all()
            )
            text = np.datetime_as_string(times, unit=unit, timezone="UTC").astype(object)
            copy.isetitem(index, np.where(np.isnat(times), np.array(None), text))
    return copy


def _json_lines(frame: "DataFrame") -> str:
    import json

    plain = _times_as_text(frame).replace([np.inf, -np.inf], np.nan).astype(object)
    return "".join(json.dumps(row) + "\n" for row in plain.where(plain.notna(), None).to_dict("records"))

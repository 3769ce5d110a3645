"""Options that settle how a table is read."""

from typing import Any

from tailrisk.analyses.options.base import Options, option

PANEL = "Reading the file"


class ReadingOptions(Options):
    sheet: str | None = option(None, "The sheet of a workbook.", panel=PANEL, metavar="NAME")
    encoding: str | None = option(None, "The text encoding, such as cp932.", panel=PANEL, metavar="NAME")
    delimiter: str | None = option(
        None, "The character between cells, or comma, semicolon, tab or space.", panel=PANEL, metavar="CHAR"
    )
    decimal: str | None = option(None, "The decimal mark: point or comma.", panel=PANEL, metavar="MARK")
    header_line: int | None = option(None, "The line of the header; 0 if there is none.", panel=PANEL, ge=0)
    time_format: str | None = option(
        None,
        "How times are written: day-first, month-first, year-first, seconds, spreadsheet, or a pattern such "
        "as %d/%m/%y.",
        panel=PANEL,
        metavar="FORMAT",
    )

    def reading(self) -> dict[str, Any]:
        """The keyword arguments for `read_table` and `read_sample`."""
        return {name: getattr(self, name) for name in ReadingOptions.model_fields}

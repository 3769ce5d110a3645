"""Options of `tailrisk export`."""

from typing import Literal

from pydantic import field_validator

from tailrisk.analyses.options.base import Numbers, PathText, option
from tailrisk.analyses.options.sample import SOURCE_HELP, SignOptions, TailOptions

TABLES, ENVELOPES = "Tables (csv, xlsx)", "Envelopes (laplace, laplace-mixture, fujita)"

Format = Literal["csv", "xlsx", "json", "schema", "laplace", "laplace-mixture", "fujita"]
TableName = Literal["density", "py", "q", "draws"]


class ExportOptions(TailOptions, SignOptions):
    """Hand a model to another collision risk tool, as a table, as JSON or as a Laplace envelope.

    Example: tailrisk export out/model.json --format csv -o table.csv
    """

    source: PathText | None = option(None, SOURCE_HELP, argument=True, path=True, metavar="MODEL")
    format: Format | None = option(
        None,
        "csv or xlsx (a table), json (the model), schema (its JSON Schema), laplace or laplace-mixture (an "
        "envelope), or fujita (a key=value mixture). By default, as the output's name ends.",
    )
    to_unit: str | None = option(None, "Convert the model to this unit.", metavar="UNIT")
    wingspan: float | None = option(None, "The wingspan for Py, in NM. By default the nopac preset's.", gt=0)
    table: TableName | None = option(
        None, "density (x, pdf, cdf, sf; the default), py, q or draws.", panel=TABLES
    )
    at: Numbers | None = option(
        None, "The errors x of the density table, such as -30:30:0.1. By default, out to 1e-30.", panel=TABLES
    )
    spacing: Numbers | None = option(
        None, "The spacings of the Py table, in NM. Default: 0:60.", panel=TABLES
    )
    separation: Numbers | None = option(
        None, "The separations of the Q table, in minutes. Default: 0:20:0.5.", panel=TABLES
    )
    draws: int | None = option(
        None, "The number of posterior draws. By default, those behind the bounds.", panel=TABLES
    )
    range: Numbers | None = option(
        None,
        "The sizes of error, and the spacings, over which the envelope holds, such as 10,50. By default, from "
        "the error passed once in 1e3 to that passed once in 1e9.",
        panel=ENVELOPES,
        metavar="FROM,TO",
    )
    bound: bool = option(False, "Stay above the upper bound, not just the estimate.", panel=ENVELOPES)
    components: int = option(3, "The most Laplace distributions in a mixture.", panel=ENVELOPES, ge=2, le=6)

    @field_validator("range", mode="before")
    @classmethod
    def _two_ends(cls, value: object) -> object:
        return value.replace(":", ",") if isinstance(value, str) else value

    @field_validator("range")
    @classmethod
    def _rising(cls, ends: tuple[float, ...]) -> tuple[float, ...]:
        if len(ends) != 2 or not 0 < ends[0] * (1 + 1e-6) < ends[1] <= 1e6 * ends[0]:
            raise ValueError(
                "give two sizes above 0, the smaller first and within a factor of a million, such as 10,50. "
                "They hold on both sides."
            )
        return ends

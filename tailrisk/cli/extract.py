"""`tailrisk extract`: raw data in, a table out that the other commands take as it is."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from tailrisk.analyses.catalogue import EXTRACTIONS, options_class, run_analysis
from tailrisk.analyses.extract import options
from tailrisk.cli.command import command_for
from tailrisk.cli.delivery import AsJson
from tailrisk.cli.shared import OTHER_COMMANDS, new_app
from tailrisk.errors import InputError

if TYPE_CHECKING:
    from tailrisk.analyses.extract.extraction import Extraction

Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Write the table as .csv, .tsv, .csv.gz, .jsonl, .parquet or .xlsx. Default: CSV on stdout.",
        rich_help_panel="Output",
    ),
]
Rejected = Annotated[
    Path | None,
    typer.Option(
        "--rejected",
        metavar="FILE",
        help="Write what was rejected here, with reasons. Default: beside the output, as NAME.rejected.csv.",
        rich_help_panel="Output",
    ),
]
Picture = Annotated[
    Path | None,
    typer.Option(
        "--picture",
        metavar="FILE",
        help="Draw the routes over the tracks, as .png, .svg or .pdf. Default: beside the output, as NAME.png.",
        rich_help_panel="Output",
    ),
]

app = new_app(name="extract", help=OTHER_COMMANDS["extract"], no_args_is_help=True)


def _add(name: str) -> None:
    def action(
        chosen: options.ExtractOptions,
        *,
        output: Output = None,
        rejected: Rejected = None,
        as_json: AsJson = False,
    ) -> None:
        _run(name, chosen, _destinations(output, rejected), as_json)

    def action_with_picture(
        chosen: options.ExtractOptions,
        *,
        output: Output = None,
        rejected: Rejected = None,
        picture: Picture = None,
        as_json: AsJson = False,
    ) -> None:
        paths = _destinations(output, rejected)
        _run(name, chosen, paths | _picture_path(picture, paths.get("table")), as_json)

    kind = options_class(name)
    app.command(name.removeprefix("extract "))(
        command_for(kind, action_with_picture if kind is options.FindRoutesOptions else action)
    )


def _run(name: str, chosen: options.ExtractOptions, paths: dict[str, Path], as_json: bool) -> None:
    from tailrisk.files import refuse_overwriting, write_files
    from tailrisk.output import terminal

    inputs = _inputs(chosen)
    refuse_overwriting(paths.values(), inputs)
    with terminal.showing_progress():
        result = cast("Extraction", run_analysis(name, chosen))
        write_files({path: _content(result, part, path) for part, path in paths.items()}, inputs=inputs)
    terminal.print_findings(result.record.warnings)
    if as_json:
        typer.echo(result.to_json(), nl=False)
    else:
        _print(result, paths)


def _content(result: Any, part: str, path: Path) -> bytes:
    from tailrisk.data.io.writing import table_bytes, table_suffix

    if part != "picture":
        return table_bytes(getattr(result, part), table_suffix(path))
    from tailrisk.output.plots.routes import routes_figure
    from tailrisk.output.style import render

    return render(routes_figure(result), path.suffix[1:].lower(), simulated=result.record.simulated)


def _picture_path(picture: Path | None, table: Path | None) -> dict[str, Path]:
    from tailrisk.data.io.writing import table_suffix

    if picture is None and table is not None:
        picture = table.with_name(f"{table.name[: -len(table_suffix(table))]}.png")
    if picture is not None and picture.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(
            f"The name {str(picture)!r} gives no format for a picture. End it in .png, .svg or .pdf."
        )
    return {} if picture is None else {"picture": picture}


def _destinations(output: Path | None, rejected: Path | None) -> dict[str, Path]:
    """Where each table goes. Names are checked now, and not after an hour of reading."""
    from tailrisk.data.io.writing import table_suffix

    output = None if output == Path("-") else output
    if output is not None:
        suffix = table_suffix(output)
        rejected = rejected or output.with_name(f"{output.name[: -len(suffix)]}.rejected{suffix}")
        if rejected.resolve() == output.resolve():
            raise InputError("--rejected names the same file as --output. Give another.")
    if rejected is not None:
        table_suffix(rejected)
    return {part: path for part, path in (("table", output), ("rejected", rejected)) if path is not None}


def _inputs(chosen: options.ExtractOptions) -> list[str]:
    from tailrisk.tracks.archive import list_files

    tables = [path for name in ("data", "routes", "cleared") if (path := getattr(chosen, name, None))]
    return [*tables, *list_files(getattr(chosen, "positions", ()))]


def _print(result: "Extraction", paths: dict[str, Path]) -> None:
    """The summary; or, where the table takes stdout, its first line on stderr."""
    from tailrisk.analyses.extract.extraction import in_words
    from tailrisk.data.io.writing import csv_text
    from tailrisk.output import terminal
    from tailrisk.output.page import ReportTable

    line = f"Kept {result.n_kept:,} of {result.n_kept + result.n_rejected:,} {result.noun}"
    line += " (SIMULATED DATA)." if result.record.simulated else "."
    if result.reasons:
        line += f" Rejected: {in_words(result.reasons)}."
    if "table" not in paths:
        typer.echo(csv_text(result.table).encode(), nl=False)
        hint = " --rejected FILE lists them." if result.reasons and not paths else ""
        terminal.print_line(line + hint, stderr=True)
        return
    terminal.print_line(line, "bold")
    terminal.print_line(
        f"Input: {in_words({name: count for name, count in result.counts.items() if count})}."
    )
    if result.classes:
        terminal.print_line(f"Classes of the kept passes: {in_words(result.classes)}.")
    for method in result.record.methods[:3]:
        terminal.print_line(method)
    hidden: tuple[str, ...] = ("corridor_nm", "window_nm", "count_same", "count_opposite", "speed_kt", "legs")
    hidden += ("legs_lost", "undercount_factor", "undercount_cause")
    terminal.print_table(
        ReportTable("summary", "", result.summary.drop(columns=list(hidden), errors="ignore"))
    )
    terminal.print_line(f"Wrote {paths['table']}, and what was rejected to {paths['rejected']}.")
    if "picture" in paths:
        terminal.print_line(f"Check the routes in the picture, {paths['picture']}.")


for _name in EXTRACTIONS:
    _add(_name)

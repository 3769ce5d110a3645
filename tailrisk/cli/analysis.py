"""The commands that run one analysis, and the output flags that they share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailrisk.analyses.catalogue import options_class, run_analysis
from tailrisk.analyses.options.base import Options
from tailrisk.cli.app import new_app
from tailrisk.cli.command import command_for
from tailrisk.errors import InputError

if TYPE_CHECKING:
    from tailrisk.analyses.common.result import Result

Out = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Write report.html, result.json, model.json and CSV tables here.",
        rich_help_panel="Output",
    ),
]
AsJson = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON, and nothing else.", rich_help_panel="Output")
]
Check = Annotated[
    bool, typer.Option("--check", help="Exit with 1 unless every verdict is meets.", rich_help_panel="Output")
]
Figures = Annotated[
    str | None,
    typer.Option(
        "--figures",
        metavar="FORMATS",
        help="With --out, also save each figure as svg, pdf or png (or several: svg,png).",
        rich_help_panel="Output",
    ),
]


def analysis_app(name: str) -> typer.Typer:
    def action(
        options: Options,
        *,
        out: Out = None,
        as_json: AsJson = False,
        check: Check = False,
        figures: Figures = None,
    ) -> None:
        deliver(lambda: run_analysis(name, options), out=out, as_json=as_json, check=check, figures=figures)

    app = new_app()
    app.command(name)(command_for(options_class(name), action))
    return app


def deliver(
    compute: "Callable[[], Result]", *, out: Path | None, as_json: bool, check: bool, figures: str | None
) -> None:
    """Compute a result, write and print it, and set the exit status."""
    from tailrisk.output import terminal
    from tailrisk.output.folder import figure_formats, titled_page, write_folder

    formats = figure_formats(figures or ())
    if formats and out is None:
        raise InputError("--figures needs a folder to save them in. Add --out DIR.")
    with terminal.showing_progress():
        result = compute()
        page = titled_page(result)
        report = None if out is None else write_folder(result, page, out, figure_formats=formats)
    terminal.print_findings(result.record.warnings)
    if as_json:
        typer.echo(result.to_json(), nl=False)
    else:
        terminal.print_summary(page, report)
    if result.failed or (check and not result.meets):
        raise typer.Exit(1)

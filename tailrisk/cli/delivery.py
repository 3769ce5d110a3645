"""The output flags that the analyses share, and how a result reaches the terminal and the output folder."""

import inspect
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailrisk.analyses.study.title_block import TitleBlock
from tailrisk.cli.second_core import second_core
from tailrisk.cli.shared import owns_process
from tailrisk.errors import InputError

if TYPE_CHECKING:
    from tailrisk.analyses.common.result import Result


def _flag(name: str, description: str, metavar: str | None = None, panel: str = "Output") -> Any:
    return typer.Option(name, metavar=metavar, help=description, rich_help_panel=panel)


def _title_flag(name: str, description: str) -> Any:
    return _flag(name, description, "TEXT", "The title block of the report")


Accept = Annotated[
    list[str] | None,
    _flag(
        "--accept",
        'Judge as if this warning did not matter: CODE, or "CODE: your reason".',
        "CODE",
        "The verdict",
    ),
]
AsJson = Annotated[bool, _flag("--json", "Print the result as JSON, and nothing else.")]


@dataclass(frozen=True, kw_only=True)
class Delivery:
    out: Annotated[
        Path | None, _flag("--out", "Write report.html, result.json, model.json and CSV tables here.", "DIR")
    ] = None
    word: Annotated[bool, _flag("--word", "With --out, also write the summary as summary.docx.")] = False
    as_json: AsJson = False
    check: Annotated[bool, _flag("--check", "Exit with 1 unless every verdict is meets.")] = False
    figures: Annotated[
        str | None,
        _flag(
            "--figures",
            "With --out, also save each figure as svg, pdf or png (or several: svg,png).",
            "FORMATS",
        ),
    ] = None
    title: Annotated[str | None, _title_flag("--title", "The title of the report.")] = None
    author: Annotated[str | None, _title_flag("--author", "Who answers for it.")] = None
    reference: Annotated[str | None, _title_flag("--reference", "Its number, such as WP/12.")] = None
    conclusion: Annotated[str | None, _title_flag("--conclusion", "Your own conclusion.")] = None

    def deliver(self, compute: "Callable[[], Result]") -> None:
        """Compute a result, write and print it, and set the exit status."""
        # A program that calls `main` with arguments of its own keeps control of its processes.
        with second_core() if self.out is not None and owns_process.get() else nullcontext():
            self._deliver(compute)

    def _deliver(self, compute: "Callable[[], Result]") -> None:
        from tailrisk.output import terminal
        from tailrisk.output.folder import figure_formats, titled_page, write_folder

        formats = figure_formats(self.figures or ())
        block = TitleBlock(self.title, self.author, self.reference, self.conclusion)
        for name in ("figures", "word", "author", "reference", "conclusion"):
            if getattr(self, name) and self.out is None:
                raise InputError(f"--{name} needs a folder to write in. Add --out DIR.")
        with terminal.showing_progress():
            result = compute()
            page, report = titled_page(result, block), None
            if self.out is not None:
                report = write_folder(result, page, self.out, figure_formats=formats, word=self.word)
        terminal.print_findings(result.record.warnings)
        if self.as_json:
            typer.echo(result.to_json(), nl=False)
        else:
            terminal.print_summary(page, report)
        if result.failed or (self.check and not result.meets):
            raise typer.Exit(1)


def with_delivery(action: Callable[..., None]) -> Callable[..., None]:
    """A command with a flag for each field of `Delivery`, from a function with the keyword `delivery`."""

    def command(*given: Any, **arguments: Any) -> None:
        delivery = Delivery(**{each.name: arguments.pop(each.name) for each in fields(Delivery)})
        action(*given, delivery=delivery, **arguments)

    own = [each for each in inspect.signature(action).parameters.values() if each.name != "delivery"]
    parameters = [*own, *inspect.signature(Delivery).parameters.values()]
    vars(command)["__signature__"] = inspect.Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__doc__ = action.__doc__
    return command

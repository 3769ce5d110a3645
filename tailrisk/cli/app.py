"""The `tailrisk` command. A subcommand's code loads only when it is called."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from tailrisk.analyses.catalogue import QUESTIONS
from tailrisk.cli.shared import OTHER_COMMANDS, new_app, owns_process
from tailrisk.errors import InputError, TailriskWarning
from tailrisk.spelling import spelled_as_flags
from tailrisk.version import __version__

BAD_INPUT = 2


class LazyGroup(TyperGroup):
    """Lists placeholders in the help, and builds the real command when one is chosen."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if name in QUESTIONS:
            from tailrisk.cli.analysis import analysis_app

            command = typer.main.get_command(analysis_app(name))
        elif name in OTHER_COMMANDS:
            command = typer.main.get_command(import_module(f"tailrisk.cli.{name}").app)
        _unlabel_switches(command, ctx)
        return name, command, rest

    def format_help(self, ctx: Any, formatter: Any) -> None:
        _unlabel_switches(self, ctx)
        super().format_help(ctx, formatter)


def _unlabel_switches(command: Any, ctx: Any) -> None:
    """Typer prints <bool> beside a switch, which reads as if it took a value."""
    for parameter in command.get_params(ctx):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = " "
    for inner in getattr(command, "commands", {}).values():
        _unlabel_switches(inner, ctx)


app = new_app(cls=LazyGroup, no_args_is_help=True, epilog="Start with: tailrisk demo")
for _name, _summary in (QUESTIONS | OTHER_COMMANDS).items():
    app.command(_name, help=_summary)(lambda: None)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"tailrisk {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Extreme-value analysis of aircraft navigation errors, for collision risk models."""


_NO_MEMORY = (
    "The data do not fit in the memory. Give a frequency table, or the large errors only with --floor and "
    "--total, or fewer files at a time."
)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 when done, 1 when a check fails, 2 on bad input."""
    # The arrays are small, so more threads only cost start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and figures make millions of objects that live on, and searching them for garbage takes a second.
    gc.set_threshold(500_000)
    owns_process.set(arguments is None)
    atexit.register(gc.freeze)
    with warnings.catch_warnings(), spelled_as_flags():
        # Results list their findings, and the summary prints them from there.
        warnings.simplefilter("ignore", TailriskWarning)
        try:
            app(arguments, prog_name="tailrisk")
        except (InputError, MemoryError) as error:
            from tailrisk.output.terminal import print_error

            print_error(str(error) if isinstance(error, InputError) else _NO_MEMORY)
            sys.exit(BAD_INPUT)

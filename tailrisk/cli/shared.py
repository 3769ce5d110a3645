"""What the top command and its subcommands share."""

from contextvars import ContextVar
from typing import Any

import typer

owns_process: ContextVar[bool] = ContextVar("owns_process", default=False)

# Each of these has a Typer `app` in the module of its name.
OTHER_COMMANDS = {
    "extract": "Turn position reports into deviations, passing times, pairs or traffic figures.",
    "export": "Hand a model to another collision risk tool.",
    "run": "Repeat a study from its file.",
    "demo": "Show the main job on simulated data.",
}


def new_app(**settings: Any) -> typer.Typer:
    return typer.Typer(
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["--help", "-h"]},
        **settings,
    )

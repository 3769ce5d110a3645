"""The commands that run one analysis."""

import typer

from tailrisk.analyses.catalogue import options_class, run_analysis
from tailrisk.analyses.options.base import Options
from tailrisk.cli.command import command_for
from tailrisk.cli.delivery import Delivery, with_delivery
from tailrisk.cli.shared import new_app

LEADING = {"longitudinal": ("preset", "period", "delay", "separations", "holds", "py0", "column", "unit")}
"""For a command with very many options, those that most runs need beside the required ones."""


def analysis_app(name: str) -> typer.Typer:
    @with_delivery
    def action(options: Options, *, delivery: Delivery) -> None:
        delivery.deliver(lambda: run_analysis(name, options))

    app = new_app()
    app.command(name)(command_for(options_class(name), action, LEADING.get(name, ())))
    return app

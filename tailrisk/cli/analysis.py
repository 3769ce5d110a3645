"""The commands that run one analysis."""

import typer

from tailrisk.analyses.catalogue import options_class, run_analysis
from tailrisk.analyses.options.base import Options
from tailrisk.cli.app import new_app
from tailrisk.cli.command import command_for
from tailrisk.cli.delivery import Delivery, with_delivery


def analysis_app(name: str) -> typer.Typer:
    @with_delivery
    def action(options: Options, *, delivery: Delivery) -> None:
        delivery.deliver(lambda: run_analysis(name, options))

    app = new_app()
    app.command(name)(command_for(options_class(name), action))
    return app

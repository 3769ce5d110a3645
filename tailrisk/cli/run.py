"""`tailrisk run`."""

from pathlib import Path
from typing import Annotated

import typer

from tailrisk.cli.delivery import Accept, Delivery, with_delivery
from tailrisk.cli.shared import new_app

Study = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="A study file.", show_default=False)]

app = new_app()


@app.command("run")
@with_delivery
def run(study: Study, *, accept: Accept = None, delivery: Delivery) -> None:
    """Run a study file: one analysis, or its scenarios side by side.

    Every --out folder holds the study.toml that repeats it. Example: tailrisk run out/study.toml --out again/
    """
    from tailrisk.analyses.study.run import run_study

    delivery.deliver(lambda: run_study(study, accept=accept or ()))

"""`tailrisk run`."""

from pathlib import Path
from typing import Annotated

import typer

from tailrisk.cli.analysis import AsJson, Check, Figures, Out, deliver
from tailrisk.cli.app import new_app

Study = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="A study file.", show_default=False)]

app = new_app()


@app.command("run")
def run(
    study: Study, *, out: Out = None, as_json: AsJson = False, check: Check = False, figures: Figures = None
) -> None:
    """Run a study file: one analysis, or its scenarios side by side.

    Every --out folder holds the study.toml that repeats it. Example: tailrisk run out/study.toml --out again/
    """
    from tailrisk.analyses.study.run import run_study

    deliver(lambda: run_study(study), out=out, as_json=as_json, check=check, figures=figures)

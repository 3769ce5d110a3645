"""`tailrisk demo`."""

from pathlib import Path
from typing import TYPE_CHECKING

from tailrisk.analyses.catalogue import run_analysis
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.cli.analysis import AsJson, Check, Figures, Out, deliver
from tailrisk.cli.app import new_app

if TYPE_CHECKING:
    from tailrisk.analyses.common.result import Result

DATA = "nopac_lateral_simulated.csv"
FOLDER = Path("tailrisk-demo")

app = new_app()


@app.command("demo")
def demo(*, out: Out = None, as_json: AsJson = False, check: Check = False, figures: Figures = None) -> None:
    """Judge four route spacings from a simulated year of NOPAC-like deviations, with made-up traffic.

    The report goes to tailrisk-demo/, unless --out names another folder.
    """
    deliver(_run, out=out or FOLDER, as_json=as_json, check=check, figures=figures)


def _run() -> "Result":
    from tailrisk.data.shipped import dataset_path

    given = {"source": dataset_path(DATA), "spacing": "23,30,50,100", "passing_same": 0.1, "preset": "nopac"}
    return run_analysis("lateral", LateralOptions.parse(given))

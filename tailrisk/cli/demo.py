"""`tailrisk demo`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tailrisk.analyses.catalogue import run_analysis
from tailrisk.analyses.lateral.options import LateralOptions
from tailrisk.cli.delivery import Accept, Delivery, with_delivery
from tailrisk.cli.shared import new_app
from tailrisk.spelling import flag_name

if TYPE_CHECKING:
    from tailrisk.analyses.common.result import Result

DATA = "nopac_lateral_simulated.csv"
FOLDER = Path("tailrisk-demo")

MaxShape = Annotated[
    str | None, typer.Option(metavar="X", help=LateralOptions.model_fields["max_shape"].description)
]

app = new_app()


@app.command("demo")
@with_delivery
def demo(*, max_shape: MaxShape = None, accept: Accept = None, delivery: Delivery) -> None:
    """Judge four route spacings from a simulated year of NOPAC-like deviations, with made-up traffic.

    The report goes to tailrisk-demo/, unless --out names another folder.
    """
    replace(delivery, out=delivery.out or FOLDER).deliver(
        lambda: _run(max_shape=max_shape, accept=accept or None)
    )


def _run(**chosen: object) -> "Result":
    from tailrisk.data.shipped import dataset_path

    given = {"source": dataset_path(DATA), "spacing": "23,30,50,100", "passing_same": 0.1, "preset": "nopac"}
    given |= {"cross_speed": 20} | {name: value for name, value in chosen.items() if value is not None}
    return run_analysis("lateral", LateralOptions.parse(given, spell=flag_name))

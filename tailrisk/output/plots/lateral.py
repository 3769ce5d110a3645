"""The plot of a route-spacing result."""

from typing import TYPE_CHECKING

from tailrisk import checks
from tailrisk.analyses.lateral.run import LateralResult
from tailrisk.errors import InputError
from tailrisk.output.plots.risk import RISK_LABEL, plot_bounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKED = 4


def plot_spacing(result: LateralResult, quantity: str = "py", *, ax: "Axes | None" = None) -> "Axes":
    """Py or the risk against the spacing, with its bound. Dashed lines mark the spacings asked for, if few."""
    is_risk = checks.choice("quantity", quantity, ("py", "risk")) == "risk"
    if is_risk and result.verdict is None:
        raise InputError("There is no risk to plot, since no traffic was given. Plot py, or add traffic.")
    return plot_bounded(
        result.curve,
        "spacing_nm",
        quantity,
        xlabel="spacing (NM)",
        ylabel=RISK_LABEL if is_risk else "Py",
        tls=result.tls if is_risk else None,
        marks=tuple(result.rows["spacing_nm"]) if len(result.rows) <= MOST_MARKED else (),
        ax=ax,
    )

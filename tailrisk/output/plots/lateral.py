"""The plot of a result of `lateral` or `vertical`."""

from typing import TYPE_CHECKING

from tailrisk import checks
from tailrisk.analyses.lateral.assessment import SpacingResult
from tailrisk.errors import InputError
from tailrisk.output.plots.risk import RISK_LABEL, plot_bounded

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_MARKED = 4


def plot_spacing(result: SpacingResult, quantity: str = "py", *, ax: "Axes | None" = None) -> "Axes":
    """Plot the overlap probability or the risk against the spacing, with its bound.

    Dashed lines mark the spacings asked for, if they are few.

    Parameters
    ----------
    result
        The result of ``lateral`` or ``vertical``.
    quantity
        "py", "pz" or "risk".
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("lateral", source="rnav10", spacing=[40, 60])  # doctest: +SKIP
    >>> plot_spacing(result)  # doctest: +SKIP
    """
    axis = result.axis
    is_risk = checks.choice("quantity", quantity, dict.fromkeys(("py", axis.overlap, "risk"))) == "risk"
    if is_risk and result.verdict is None:
        raise InputError("There is no risk to plot, since no traffic was given. Plot py, or add traffic.")
    return plot_bounded(
        result.curve,
        axis.key(),
        "risk" if is_risk else axis.overlap,
        xlabel=f"{axis.gap} ({axis.unit})",
        ylabel=RISK_LABEL if is_risk else axis.symbol,
        tls=result.tls if is_risk else None,
        marks=tuple(result.rows[axis.key()]) if len(result.rows) <= MOST_MARKED else (),
        ax=ax,
    )

"""The plot of several error models side by side."""

from typing import TYPE_CHECKING

import numpy as np

from tailrisk import checks
from tailrisk.analyses.compare.run import CompareResult
from tailrisk.output.plots.risk import RISK_LABEL
from tailrisk.output.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    axes_or_new,
    log_axis,
    target_line,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINES = {
    "specification": [(ORANGE, "--"), (GREEN, "--"), (ORANGE, ":"), (GREEN, ":")],
    "conventional": [(GREEN, "-"), (ORANGE, "-"), (PURPLE, "-"), (RED, "-.")],
    "tail": [(SKY, "-"), (BLUE, "-")],
    "given": [(INK, "-")],
}


def plot_comparison(result: CompareResult, quantity: str = "py", *, ax: "Axes | None" = None) -> "Axes":
    """Plot each model against the spacing, with the generalized Pareto fit shaded up to its bound.

    Parameters
    ----------
    result
        The result of ``compare``.
    quantity
        "py" or "risk".
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("compare", spec="rnp4", spacing=30)  # doctest: +SKIP
    >>> plot_comparison(result)  # doctest: +SKIP
    """
    checks.choice("quantity", quantity, ("py", "risk"))
    ax, lines = axes_or_new(ax), {kind: iter(styles) for kind, styles in _LINES.items()}
    for model in result.models.itertuples():
        curve = result.curve[result.curve["model"] == model.model]
        colour, dashes = next(lines[model.kind])
        rejected = model.rejected is True or model.rejected is np.True_
        ax.plot(
            curve["spacing_nm"],
            curve[quantity].where(curve[quantity] > 0),
            color=colour,
            linestyle=dashes,
            linewidth=2.2 if model.kind == "tail" else 1.3,
            label=model.model + " (rejected)" * rejected,
        )
        if len(band := curve[curve[f"{quantity}_bound"] > 0]):
            x = curve["spacing_nm"]
            bound = np.exp(np.interp(x, band["spacing_nm"], np.log(band[f"{quantity}_bound"])))
            ax.fill_between(
                x, curve[quantity], bound, color=colour, alpha=0.13, lw=0, label="up to its bound"
            )
    asked = result.rows["spacing_nm"]
    for spacing in {asked.min(), asked.max()}:
        ax.axvline(spacing, color=GREY, linewidth=0.8)
    if quantity == "risk":
        target_line(ax, result.tls)
    shown = np.append(result.curve[quantity], result.tls if quantity == "risk" else np.nan)
    log_axis(ax, shown, decades=20 if result.support else 36)
    ax.set(xlabel="spacing (NM)", ylabel=RISK_LABEL if quantity == "risk" else "Py")
    ax.legend(loc="center left", bbox_to_anchor=(1.01, 0.5))
    return ax

"""The heat map of a route system's risk."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailrisk.analyses.system.run import SystemResult
from tailrisk.output.style import INK, axes_or_new
from tailrisk.wording import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_PAIRS = 15
MOST_LABELLED_LEVELS = 14
LONGEST_NAME = 18


def share_grid(result: SystemResult) -> pd.DataFrame:
    """A row for each pair of routes, in their order across the system, and a column for each level."""
    grid = result.pairs.pivot_table(index=["first", "second"], columns="level", values="share")
    largest = grid.sum(axis=1).nlargest(MOST_PAIRS).index
    place = {name: index for index, name in enumerate(result.routes["route"].unique())}
    shown = grid.loc[sorted(largest, key=lambda pair: [place[name] for name in pair])]
    shown.index = [" and ".join(name[:LONGEST_NAME] for name in pair) for pair in shown.index]
    if len(grid) > MOST_PAIRS:
        shown.loc["all other pairs"] = grid.drop(largest).sum(min_count=1)
    return shown.reindex(columns=np.unique(result.routes["level"]))


def plot_shares(result: SystemResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the share of the risk that each pair of routes holds at each level.

    A blank cell has no such pair.

    Parameters
    ----------
    result
        The result of ``system``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("system", source="rnp4", routes="system.csv")  # doctest: +SKIP
    >>> plot_shares(result)  # doctest: +SKIP
    """
    ax, grid = axes_or_new(ax), 100 * share_grid(result)
    top = np.nanmax(grid)
    mesh = ax.pcolormesh(grid, cmap="Blues", vmin=-0.08 * top, vmax=top, edgecolors="white", linewidth=1.5)
    ax.figure.colorbar(mesh, ax=ax, label="share of the risk (%)").ax.set_ylim(0, top)
    few = grid.shape[1] <= MOST_LABELLED_LEVELS
    for (row, column), share in np.ndenumerate(grid.to_numpy()):
        if few and not np.isnan(share):
            text, colour = (
                number(share, 2) if share >= 0.1 else "<0.1",
                "white" if share > 0.55 * top else INK,
            )
            ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", color=colour, size=8)
    ax.set_xticks(np.arange(grid.shape[1]) + 0.5, [f"{level:g}" for level in grid], rotation=0 if few else 90)
    ax.set_yticks(np.arange(len(grid)) + 0.5, grid.index)
    ax.set(xlabel="flight level", ylim=(len(grid), 0))
    ax.grid(False)
    return ax

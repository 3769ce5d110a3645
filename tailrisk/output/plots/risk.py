"""Plots of a probability or a risk, with its upper bound."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tailrisk.output.style import BLUE, INK, axes_or_new, log_axis, target_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RISK_LABEL = "fatal accidents per flight hour"


def plot_bounded(
    table: pd.DataFrame,
    x: str,
    y: str,
    *,
    xlabel: str,
    ylabel: str,
    tls: float | None = None,
    marks: tuple[float, ...] = (),
    markers: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Column `y` against `x` on a log scale, shaded up to the column `y`_bound if that has values.

    `marks` are positions to draw a dashed line at.
    """
    ax = axes_or_new(ax)
    estimate, bound = table[y].astype(float), table.get(f"{y}_bound", pd.Series(dtype=float)).astype(float)
    style = "o-" if markers else "-"
    if bound.notna().any():
        ax.fill_between(table[x], estimate, bound, color=BLUE, alpha=0.13, linewidth=0)
        ax.plot(
            table[x],
            bound.where(bound > 0),
            style,
            color=BLUE,
            linewidth=0.8,
            mfc="white",
            label="upper bound",
        )
    ax.plot(table[x], estimate.where(estimate > 0), style, color=BLUE, label="estimate")
    for mark in marks:
        ax.axvline(mark, color=INK, linestyle="--", linewidth=0.8)
    if tls is not None:
        target_line(ax, tls)
    log_axis(ax, np.concatenate([estimate, bound, [tls or np.nan]]), decades=24)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.legend()
    return ax


def plot_by_threshold(
    table: pd.DataFrame, x: str, y: str, *, ax: "Axes | None" = None, **settings: Any
) -> "Axes":
    """A single fitted tail at each threshold `x`, beside the answer itself, which is the row marked `taken`."""
    taken, others = table[table["taken"]], table[~table["taken"]]
    ax = plot_bounded(others if len(others) else taken, x, y, markers=True, ax=ax, **settings)
    for column, face, label in ((y, INK, "the answer"), (f"{y}_bound", "white", "its bound")):
        values = taken[column].astype(float)
        ax.plot(taken[x], values.where(values > 0), "D", color=INK, mfc=face, label=label)
    shown = table[[y, f"{y}_bound"]].to_numpy(float)
    log_axis(ax, np.append(shown, settings.get("tls") or np.nan), decades=24)
    ax.legend()
    return ax

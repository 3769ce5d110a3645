"""Plots of a fitted tail. Each takes `result.upper` or `result.lower` of a fit analysis."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailrisk import checks
from tailrisk.analyses.common.tail_summary import TailSummary
from tailrisk.output.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, axes_or_new, log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = {"shape": "shape", "modified_scale": "modified scale", "mean_excess": "mean excess"}
LAWS = {
    "gpd": ("generalized Pareto", BLUE, "-"),
    "laplace": ("double exponential", ORANGE, "--"),
    "gaussian": ("Gaussian", GREEN, "-."),
}


def _in(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def plot_stability(
    tail: TailSummary, quantity: str = "shape", *, unit: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """The shape, modified_scale or mean_excess against the threshold, with its band and the exceedances."""
    name = QUANTITIES[checks.choice("quantity", quantity, QUANTITIES)]
    ax, table = axes_or_new(ax), tail.stability
    x, low, high = table["threshold"], table[f"{quantity}_low"], table[f"{quantity}_high"]
    if len(table) > 1:
        ax.fill_between(x, low, high, color=BLUE, alpha=0.15, linewidth=0)
    else:
        ax.vlines(x, low, high, color=BLUE, alpha=0.3, linewidth=8)
    ax.plot(x, table[quantity], "o-", color=BLUE)
    ax.axvline(tail.threshold, color=INK, linestyle="--", linewidth=1)
    if quantity == "shape":
        ax.axhline(0, color=GREY, linewidth=1)
        _count_labels(ax, table)
    ax.set(xlabel=_in("threshold", unit), ylabel=name if quantity == "shape" else _in(name, unit))
    return ax


def _count_labels(ax: "Axes", table: pd.DataFrame) -> None:
    """The number of exceedances along the top, leaving out any that would touch its neighbour."""
    room, last = 0.1 * np.ptp(table["threshold"]), np.inf
    for threshold, count in zip(table["threshold"], table["n_exceedances"], strict=True):
        if abs(threshold - last) >= room:
            place = ax.get_xaxis_transform()
            ax.text(
                threshold, 1.01, f"{count:,}", transform=place, ha="center", va="bottom", size=7.5, color=GREY
            )
            last = threshold


def _laws(ax: "Axes", table: pd.DataFrame, x: "pd.Series | np.ndarray") -> None:
    for column, (label, colour, dashes) in LAWS.items():
        if column in table:
            ax.plot(x, table[column].where(table[column] > 0), color=colour, linestyle=dashes, label=label)


def plot_survival(tail: TailSummary, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """The chance of an error beyond each position, on a log scale: observed, fitted and bounded."""
    ax, table = axes_or_new(ax), tail.survival
    if "bound" in table:
        ax.fill_between(table["x"], table["model"], table["bound"], color=BLUE, alpha=0.13, linewidth=0)
        ax.plot(table["x"], table["bound"], color=BLUE, linewidth=0.8, label="upper bound")
        if not np.allclose(table["model"], table["gpd"], rtol=1e-6, atol=0):
            ax.plot(table["x"], table["model"], color=PURPLE, label="exponential, used for risk")
    _laws(ax, table, table["x"])
    ax.plot(tail.observed["observed"], tail.observed["probability"], "o", color=INK, ms=2.5, label="observed")
    log_axis(ax, [tail.rate, min(1e-10, tail.rate * 1e-6)])
    ax.set(xlabel=_in("error", unit), ylabel="probability of an error beyond")
    ax.legend(loc="lower left" if tail.tail == "upper" else "lower right", fontsize=7.5)
    return ax


def plot_qq(tail: TailSummary, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Observed exceedances against each law's quantiles. A law that fits follows the diagonal."""
    ax, table = axes_or_new(ax), tail.observed
    ends = table["observed"].agg(["min", "max"])
    ax.plot(ends, ends, color=GREY, linewidth=1)
    for (column, (label, colour, _)), marker in reversed(list(zip(LAWS.items(), "os^", strict=True))):
        if column in table:
            ax.plot(table[column], table["observed"], marker, color=colour, ms=3, label=label)
    ax.set(xlabel=_in("quantile of the law", unit), ylabel=_in("observed", unit))
    ax.legend(loc="lower right" if tail.tail == "upper" else "upper left", fontsize=7.5, reverse=True)
    return ax


def plot_density(tail: TailSummary, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """The histogram of the exceedances on a log scale, with each law's density."""
    ax, table = axes_or_new(ax), tail.density.sort_values("x")
    half = table["width"].to_numpy() / 2
    edges = np.append(table["x"] - half, table["x"].iloc[-1] + half[-1])
    seen = table["observed"][table["observed"] > 0]
    ax.stairs(table["observed"], edges, fill=True, color=GREY, alpha=0.3, label="observed")
    _laws(ax, table, table["x"])
    log_axis(ax, [2 * seen.max(), seen.min() / 30])
    ax.set(xlabel=_in("error", unit), ylabel="density")
    ax.legend(loc="upper right" if tail.tail == "upper" else "upper left", fontsize=7.5)
    return ax


def plot_core(core: pd.DataFrame, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """The histogram between the outermost candidate thresholds, with the conventional laws."""
    ax = axes_or_new(ax)
    edges = np.append(core["low"], core["high"].iloc[-1])
    ax.stairs(core["observed"], edges, fill=True, color=GREY, alpha=0.3, label="observed")
    _laws(ax, core, (core["low"] + core["high"]) / 2)
    ax.set(xlabel=_in("error", unit), ylabel="density")
    ax.legend()
    return ax

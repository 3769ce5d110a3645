"""Plots of a longitudinal risk. Each takes the result of that analysis."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailrisk import checks
from tailrisk.analyses.longitudinal.run import LongitudinalResult
from tailrisk.errors import InputError
from tailrisk.output.plots.risk import RISK_LABEL, plot_bounded
from tailrisk.output.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, axes_or_new, log_axis
from tailrisk.spelling import spell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAW_LINES = {
    "gpd": ("generalized Pareto", GREY, "-"),
    "laplace": ("Laplace", ORANGE, "--"),
    "laplace_lsq": ("Laplace, least squares", ORANGE, ":"),
    "mixture": ("Laplace mixture", GREEN, "-."),
    "stress": ("its stress case", PURPLE, "-."),
}
_LONGEST_LABEL = 44


def _table(table: pd.DataFrame | None, option: str) -> pd.DataFrame:
    if table is None:
        raise InputError(f"The result has nothing to draw here. Run the analysis with {option}.")
    return table


def plot_separation_loss(result: LongitudinalResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot Q(s) over the at-risk period: observed, as judged with its bound, and under other distributions.

    Parameters
    ----------
    result
        The result of ``longitudinal``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("longitudinal", source="laplace:0.3", minimum=5)  # doctest: +SKIP
    >>> plot_separation_loss(result)  # doctest: +SKIP
    """
    table, marks = result.loss, (result.minimum_min,)
    ax = plot_bounded(table, "separation_min", "q", xlabel="loss s (min)", ylabel="Q(s)", marks=marks, ax=ax)
    for law, (label, colour, dashes) in LAW_LINES.items():
        if (column := f"q_{law}") in table and law != str(result.law).replace("-", "_"):
            shown = table[column].where(table[column] > 0)
            ax.plot(
                table["separation_min"], shown, color=colour, linestyle=dashes, linewidth=1.2, label=label
            )
    if (seen := result.observed_losses) is not None:
        ax.plot(seen["separation_min"], seen["q"], "o", color=INK, ms=2.5, label="observed, all pairs")
    log_axis(ax, np.append(table["q"], [0.5, table["q"].min() / 100]), decades=20)
    ax.legend(fontsize=7, loc="lower left")
    return ax


def plot_minimum(result: LongitudinalResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the collision risk and its bound against the minimum separation.

    Parameters
    ----------
    result
        The result of ``longitudinal``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("longitudinal", source="laplace:0.3", minimum=5)  # doctest: +SKIP
    >>> plot_minimum(result)  # doctest: +SKIP
    """
    labels = {"xlabel": "minimum separation (min)", "ylabel": RISK_LABEL}
    marks = (result.minimum_min,)
    return plot_bounded(
        result.curve, "minimum_min", "risk", **labels, markers=False, tls=result.tls, marks=marks, ax=ax
    )


def plot_separations(result: LongitudinalResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot E(s), beside the share of the overlap probability that each class of separation makes.

    Parameters
    ----------
    result
        The result of ``longitudinal``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("longitudinal", source="laplace:0.3", minimum=5)  # doctest: +SKIP
    >>> plot_separations(result)  # doctest: +SKIP
    """
    ax, table = axes_or_new(ax), result.by_separation
    edges = np.append(table["from_min"], table["to_min"].iloc[-1])
    ax.stairs(100 * table["pairs"], edges, fill=True, color=GREY, alpha=0.35, label="of pairs, E(s)")
    if "observed_pairs" in table:
        ax.stairs(100 * table["observed_pairs"], edges, color=INK, label="of pairs, as observed")
    ax.stairs(100 * table["overlap"], edges, color=BLUE, linewidth=1.6, label="of the risk")
    ax.set(xlabel="planned separation (min)", ylabel="share (%)")
    ax.legend()
    return ax


def plot_tornado(result: LongitudinalResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot a bar from the baseline risk to that of each variation, with the most telling parameter on top.

    Parameters
    ----------
    result
        The result of ``longitudinal``, with ``sensitivity`` or ``vary``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("longitudinal", source="laplace:0.3", minimum=5, vary="py0=0.3")  # doctest: +SKIP
    >>> plot_tornado(result)  # doctest: +SKIP
    """
    ax, table = axes_or_new(ax), _table(result.sensitivity, f"{spell('sensitivity')} or {spell('vary')}")
    base, risks = max(result.risk, 1e-300), table["risk"].clip(lower=1e-300)
    swing = np.log(risks / base).abs()
    order = table.assign(widest=swing.groupby(table["parameter"]).transform("max"), risk=risks)
    order = order.sort_values(["widest", "parameter", "risk"], ignore_index=True)
    colours = [ORANGE if risk > base else BLUE for risk in order["risk"]]
    ax.hlines(order.index, base, order["risk"], colors=colours, linewidth=11)
    bounds = order["risk_bound"].astype(float)
    if bounds.notna().any():
        ax.plot(bounds, order.index, "o", color=INK, mfc="white", label="upper bound")
    ax.axvline(base, color=INK, linewidth=1, label="baseline")
    ax.axvline(result.tls, color=RED, linestyle=":", label="target level of safety")
    labels = (f"{name} = {value}" for name, value in zip(order["parameter"], order["value"], strict=True))
    ax.set_yticks(
        order.index,
        [text[: _LONGEST_LABEL - 1] + "…" if len(text) > _LONGEST_LABEL else text for text in labels],
    )
    log_axis(ax, np.concatenate([risks, bounds, [base, result.tls]]), axis="x", decades=40)
    ax.set(xlabel=RISK_LABEL, ylim=(-0.7, len(order) - 0.3))
    ax.grid(False, axis="y")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    return ax


def plot_regression(
    result: LongitudinalResult, quantity: str = "mean", *, ax: "Axes | None" = None
) -> "Axes":
    """The mean or spread of gain/loss against the relative speed or the initial separation, with its lines."""
    checks.choice("quantity", quantity, ("mean", "spread"))
    ax, lines = axes_or_new(ax), result.separation_regression
    table = _table(
        lines.classes if lines else result.speed_classes,
        f"{spell('regress_speed', True)} or {spell('carry_over')}",
    )
    x = table["separation_min" if lines else "relative_speed"]
    ax.plot(x, table[quantity], "o", color=INK, label="observed, by class")
    if f"fitted_{quantity}" in table:
        pieces = np.searchsorted(lines.pieces["to_min"], x - 1e-9) if lines else np.zeros(len(table))
        for piece, rows in table.groupby(pieces):
            ax.plot(x[rows.index], rows[f"fitted_{quantity}"], color=BLUE, label=None if piece else "fitted")
    pairs = result.study.pairs
    xlabel = "initial separation (min)" if lines or pairs is None else pairs.names["speed"]
    ax.set(xlabel=xlabel, ylabel="mean gain (min)" if quantity == "mean" else "standard deviation (min)")
    ax.legend()
    return ax

"""Plots of a fitted tail, of both tails, or of the fits at many thresholds."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tailrisk import checks
from tailrisk.output.plots.legend import clear_legend
from tailrisk.output.plots.tail_data import Plottable, ScannedTail, tails_of
from tailrisk.output.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, axes_or_new, log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTITIES = {"shape": "shape", "modified_scale": "modified scale", "mean_excess": "mean excess"}
LAWS = {
    "model": ("model for risk", PURPLE, "-"),
    "gpd": ("generalized Pareto", BLUE, "-"),
    "laplace": ("double exponential", ORANGE, "--"),
    "gaussian": ("Gaussian", GREEN, "-."),
}
_OBSERVED: dict[str, Any] = {"marker": "o", "linestyle": "", "color": INK, "ms": 2.5, "label": "observed"}
_BARS: dict[str, Any] = {"fill": True, "color": GREY, "alpha": 0.3, "label": "observed"}


def plot_stability(
    tail: Plottable, quantity: str = "shape", *, unit: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Plot the fit against the threshold. Where a generalized Pareto tail holds, the shape stays level.

    A dashed line marks the threshold that was taken. The numbers above the shape count the exceedances.

    Parameters
    ----------
    tail
        The result of `fit_tails`, `fit_gpd` or `stability_scan`, or a tail of an analysis.
    quantity
        "shape", "modified_scale" or "mean_excess".
    unit
        For the labels. By default the fit's own, if it has one.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, section 4.3.

    Examples
    --------
    >>> import tailrisk as tr
    >>> plot_stability(tr.stability_scan(tr.Laplace(1).rvs(2000))).get_ylabel()
    'shape'
    """
    name = QUANTITIES[checks.choice("quantity", quantity, QUANTITIES)]
    if isinstance(tail, pd.DataFrame):
        tables, taken = [ScannedTail.of(tail).table], []
    else:
        tables, taken = (
            [each.stability for each in tails_of(tail)],
            [each.threshold for each in tails_of(tail)],
        )
    ax, unit = axes_or_new(ax), _unit(tail, unit)
    for table in tables:
        x, low, high = table["threshold"], table[f"{quantity}_low"], table[f"{quantity}_high"]
        if len(table) > 1:
            ax.fill_between(x, low, high, color=BLUE, alpha=0.15, linewidth=0)
        else:
            ax.vlines(x, low, high, color=BLUE, alpha=0.3, linewidth=8)
        ax.plot(x, table[quantity], "o-", color=BLUE)
    for threshold in taken:
        ax.axvline(threshold, color=INK, linestyle="--", linewidth=1)
    if quantity == "shape":
        ax.axhline(0, color=GREY, linewidth=1)
        _count_labels(ax, pd.concat(tables))
    ax.set(xlabel=_in("threshold", unit), ylabel=name if quantity == "shape" else _in(name, unit))
    return ax


def plot_survival(tail: Plottable, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the chance of an error beyond each position, observed and fitted, on a log scale.

    A whole fit also shows the model for risk and its upper bound. A scan shows the fit from each threshold.

    Parameters
    ----------
    tail
        The result of `fit_tails`, `fit_gpd` or `stability_scan`, or a tail of an analysis.
    unit
        For the labels. By default the fit's own, if it has one.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> plot_survival(tr.fit_gpd(tr.Laplace(1).rvs(2000), 2), unit="NM").get_xlabel()
    'error (NM)'
    """
    if isinstance(tail, pd.DataFrame):
        scan, ax = ScannedTail.of(tail), axes_or_new(ax)
        _fan(ax, scan, scan.curves(), "x", "survival")
        ax.plot(scan.table["threshold"], scan.table["rate"], **_OBSERVED)
        span = [scan.table["rate"].max(), scan.table["rate"].min() * 1e-6]
    else:
        sides, ax, span = tails_of(tail), axes_or_new(ax), []
        for side in sides:
            table, observed = side.survival, side.observed
            if "bound" in table:
                ax.fill_between(
                    table["x"], table["model"], table["bound"], color=BLUE, alpha=0.13, linewidth=0
                )
                ax.plot(table["x"], table["bound"], color=BLUE, linewidth=0.8, label="upper bound")
            same = "model" in table and np.allclose(table["model"], table["gpd"], rtol=1e-6, atol=0)
            _laws(ax, table.drop(columns="model") if same else table, table["x"])
            ax.plot(observed["observed"], observed["probability"], **_OBSERVED)
            lowest = table.drop(columns="x").min(axis=None) / 10
            span += [side.rate, max(lowest, min(1e-10, side.rate * 1e-6))]
    log_axis(ax, span)
    return _labelled(ax, _in("error", _unit(tail, unit)), "probability of an error beyond")


def plot_qq(tail: Plottable, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the exceedances against the fitted quantiles. A distribution that fits follows the diagonal.

    A scan holds no exceedances, so it shows where the fit from each threshold puts those farther out.

    Parameters
    ----------
    tail
        The result of `fit_tails`, `fit_gpd` or `stability_scan`, or a tail of an analysis.
    unit
        For the labels. By default the fit's own, if it has one.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    References
    ----------
    Coles (2001), An Introduction to Statistical Modeling of Extreme Values, section 4.3.

    Examples
    --------
    >>> import tailrisk as tr
    >>> plot_qq(tr.fit_tails(tr.Laplace(1).rvs(2000)).upper).get_ylabel()
    'observed'
    """
    if isinstance(tail, pd.DataFrame):
        scan, ax = ScannedTail.of(tail), axes_or_new(ax)
        _diagonal(ax, scan.table["threshold"])
        _fan(ax, scan, scan.quantiles(), "fitted", "threshold", marker="o", ms=3)
    else:
        table, ax = pd.concat([side.observed for side in tails_of(tail)]), axes_or_new(ax)
        _diagonal(ax, table["observed"])
        for layer, ((column, (label, colour, _)), marker) in enumerate(
            zip(LAWS.items(), "Dos^", strict=True)
        ):
            if column in table:
                ax.plot(
                    table[column],
                    table["observed"],
                    marker,
                    color=colour,
                    ms=3,
                    label=label,
                    zorder=5 - layer,
                )
    unit = _unit(tail, unit)
    return _labelled(ax, _in("fitted quantile", unit), _in("observed", unit))


def plot_density(tail: Plottable, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the histogram of the exceedances and the fitted density, on a log scale.

    A scan shows the histogram between its thresholds, and the fit from each.

    Parameters
    ----------
    tail
        The result of `fit_tails`, `fit_gpd` or `stability_scan`, or a tail of an analysis.
    unit
        For the labels. By default the fit's own, if it has one.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> plot_density(tr.fit_gpd(tr.Laplace(1).rvs(2000), -2, tail="lower")).get_yscale()
    'log'
    """
    if isinstance(tail, pd.DataFrame):
        scan, ax = ScannedTail.of(tail), axes_or_new(ax)
        ordered, curves = scan.table.sort_values("threshold"), scan.curves()
        if len(ordered) > 1:
            edges = ordered["threshold"].to_numpy()
            ax.stairs(np.abs(np.diff(ordered["rate"])) / np.diff(edges), edges, **_BARS)
        _fan(ax, scan, curves, "x", "density")
        seen = np.array([curves[0]["density"].iloc[0], curves[-1]["density"].iloc[0] / 30])
    else:
        tables, ax = [side.density.sort_values("x") for side in tails_of(tail)], axes_or_new(ax)
        for table in tables:
            starts = table["x"] - table["width"] / 2
            ax.stairs(
                table["observed"], np.append(starts, starts.iloc[-1] + table["width"].iloc[-1]), **_BARS
            )
            _laws(ax, table, table["x"])
        seen = np.concatenate([table["observed"][table["observed"] > 0] for table in tables])
    log_axis(ax, [2 * seen.max(), seen.min() / 30])
    return _labelled(ax, _in("error", _unit(tail, unit)), "density")


def plot_core(core: pd.DataFrame, *, unit: str | None = None, ax: "Axes | None" = None) -> "Axes":
    """Plot the histogram between the outermost candidate thresholds, with the conventional distributions."""
    ax = axes_or_new(ax)
    ax.stairs(core["observed"], np.append(core["low"], core["high"].iloc[-1]), **_BARS)
    _laws(ax, core.drop(columns="model", errors="ignore"), (core["low"] + core["high"]) / 2)
    return _labelled(ax, _in("error", unit), "density")


def _unit(tail: object, unit: str | None) -> str | None:
    own = (
        None if isinstance(tail, pd.DataFrame) else getattr(getattr(tail, "fit", None) or tail, "unit", None)
    )
    return unit or own


def _in(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _labelled(ax: "Axes", xlabel: str, ylabel: str) -> "Axes":
    ax.set(xlabel=xlabel, ylabel=ylabel)
    clear_legend(ax)
    return ax


def _diagonal(ax: "Axes", values: pd.Series) -> None:
    ends = values.agg(["min", "max"])
    ax.plot(ends, ends, color=GREY, linewidth=1)


def _laws(ax: "Axes", table: pd.DataFrame, x: "pd.Series | np.ndarray") -> None:
    for column, (label, colour, dashes) in LAWS.items():
        if column in table:
            ax.plot(x, table[column].where(table[column] > 0), color=colour, linestyle=dashes, label=label)


def _fan(ax: "Axes", scan: ScannedTail, tables: list[pd.DataFrame], x: str, y: str, **style: Any) -> None:
    """A line for each candidate, shaded from the innermost to the outermost. Those two are named."""
    from matplotlib.colors import LinearSegmentedColormap

    shades, last = LinearSegmentedColormap.from_list("", [ORANGE, BLUE]), len(tables) - 1
    for place, (threshold, table) in enumerate(zip(scan.table["threshold"], tables, strict=True)):
        label = f"fit beyond {threshold:.3g}" if place in (0, last) else None
        ax.plot(table[x], table[y], color=shades(place / max(last, 1)), linewidth=1, label=label, **style)


def _count_labels(ax: "Axes", table: pd.DataFrame) -> None:
    """The number of exceedances along the top, leaving out any that would touch its neighbour."""
    room, last = 0.12 * np.ptp(table["threshold"]), np.inf
    for threshold, count in zip(table["threshold"], table["n_exceedances"], strict=True):
        if abs(threshold - last) >= room:
            place = ax.get_xaxis_transform()
            ax.text(
                threshold, 1.01, f"{count:,}", transform=place, ha="center", va="bottom", size=7.5, color=GREY
            )
            last = threshold

"""The plot of observed errors against an assumption."""

from typing import TYPE_CHECKING

from tailrisk.analyses.monitor.run import MonitorResult
from tailrisk.output.style import BLUE, GREY, INK, ORANGE, RED, axes_or_new, log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


def plot_monitoring(result: MonitorResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the share of errors beyond each distance: observed, its upper bound, and as assumed.

    Parameters
    ----------
    result
        The result of ``monitor``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("monitor", data="deviations.csv", assumed="rnp4")  # doctest: +SKIP
    >>> plot_monitoring(result)  # doctest: +SKIP
    """
    ax, curve = axes_or_new(ax), result.curve
    x, least = curve["distance"], min(0.03 / result.n, 1e-6, max(curve["allowed"].max() / 100, 1e-15))
    ax.fill_between(
        x, curve["share"].clip(lower=least / 100), curve["share_bound"], color=BLUE, alpha=0.13, lw=0
    )
    ax.plot(x, curve["share_bound"], color=BLUE, linewidth=0.8, label="upper bound")
    ax.plot(
        x, curve["share"].where(curve["share"] > 0), ".-" if len(x) < 40 else "-", color=INK, label="observed"
    )
    ax.plot(x, curve["allowed"].where(curve["allowed"] > 0), "--", color=ORANGE, label="assumed")
    failed = result.counts[result.counts["verdict"] == "exceeds"]
    if len(failed := failed[failed["side"] == result.counts["side"].iloc[0]]):
        ax.plot(failed["distance"], failed["share"], "x", color=RED, ms=7, mew=1.6, label="more than assumed")
    for limit in result.containment.itertuples():
        ax.axvline(limit.distance, color=GREY, linewidth=0.8)
        ax.text(
            limit.distance, 1.0, limit.limit, transform=ax.get_xaxis_transform(), ha="center", va="bottom"
        )
    log_axis(ax, [least, max(curve["share_bound"].max(), curve["allowed"].max())])
    ax.set(xlabel=f"distance ({result.unit})", ylabel="share of errors beyond")
    ax.legend()
    return ax


def plot_criteria(criteria: "DataFrame", *, ax: "Axes | None" = None) -> "Axes":
    """The observed share of each criterion, its upper bound and what is allowed."""
    ax, places = axes_or_new(ax), range(len(criteria))
    ax.plot(
        criteria["share"].where(criteria["share"] > 0), places, "o", color=INK, ms=6, label="observed, if any"
    )
    ax.plot(criteria["share_bound"], places, "o", color=BLUE, mfc="white", ms=6, label="upper bound")
    ax.plot(criteria["allowed"], places, "|", color=RED, ms=18, mew=2, label="allowed")
    log_axis(ax, criteria[["share", "share_bound", "allowed"]].to_numpy(dtype=float).ravel(), axis="x")
    ax.set_yticks(places, criteria["criterion"])
    ax.set(xlabel="share of errors", ylim=(len(criteria) - 0.5, -0.5))
    ax.legend()
    return ax

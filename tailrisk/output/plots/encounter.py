"""Plots of an encounter: the two tracks, and the collision rate against time."""

from typing import TYPE_CHECKING

import numpy as np

from tailrisk.analyses.encounter.run import EncounterResult
from tailrisk.output.style import BLUE, INK, ORANGE, axes_or_new, log_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_tracks(result: EncounterResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the planned tracks from above, with the first aircraft flying up the page.

    Parameters
    ----------
    result
        The result of ``encounter``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("encounter", source="rnp1", angle=90, distances=[20, 22])  # doctest: +SKIP
    >>> plot_tracks(result)  # doctest: +SKIP
    """
    ax, pair = axes_or_new(ax), result.encounter
    minutes = np.array([0, result.closest_time_min, result.duration_min])
    first = np.outer([pair.first.speed / 60, 0], minutes)
    second = first + pair.planned(minutes)[:2]
    for (ahead, right), name, colour in ((first, "first", BLUE), (second, "second", ORANGE)):
        ax.plot(right, ahead, "o-", color=colour, markevery=[0], label=name)
        arrow = {"arrowstyle": "-|>", "color": colour, "shrinkB": 0, "mutation_scale": 14, "linewidth": 0}
        ax.annotate("", (right[-1], ahead[-1]), (right[0], ahead[0]), arrowprops=arrow)
    ahead, right = np.array([first[:, 1], second[:, 1]]).T
    ax.plot(right, ahead, "o:", color=INK, label="closest approach")
    ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel="right (NM)", ylabel="ahead (NM)")
    ax.legend()
    return ax


def plot_collision_rate(result: EncounterResult, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the Rice rate against time, over its top four decades.

    The area under it is the probability of a collision.

    Parameters
    ----------
    result
        The result of ``encounter``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> result = tr.analyse("encounter", source="rnp1", angle=90, distances=[20, 22])  # doctest: +SKIP
    >>> plot_collision_rate(result)  # doctest: +SKIP
    """
    ax, rates = axes_or_new(ax), result.rates
    rate = rates["rate_per_min"]
    ax.plot(rates["time_min"], rate.where(rate > 0), color=BLUE, drawstyle="steps-mid")
    ax.axvline(result.closest_time_min, color=INK, linestyle=":", linewidth=1)
    log_axis(ax, rate, decades=4)
    ax.set(xlabel="time (min)", ylabel="collisions per minute", xlim=(0, result.duration_min))
    return ax

"""The map of routes that were found in positions."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tailrisk.analyses.extract.routes import ProposedRoutes
from tailrisk.arrays import FloatArray
from tailrisk.errors import InputError
from tailrisk.output.page import Figure
from tailrisk.output.style import GREY, SERIES, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_LABELS, MOST_FULL_LABELS = 60, 8
_LABEL_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}


def plot_routes(result: ProposedRoutes, *, ax: "Axes | None" = None) -> "Axes":
    """Plot the routes over the tracks that they were found in. Arrows give the directions flown.

    Parameters
    ----------
    result
        The result of ``analyse("extract routes", ...)``.
    ax
        Where to draw. By default in a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import tailrisk as tr
    >>> plot_routes(tr.analyse("extract routes", positions="positions.csv"))  # doctest: +SKIP
    """
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import FuncFormatter

    if not isinstance(result, ProposedRoutes):
        raise InputError(f"plot_routes needs the result of extract routes, not a {type(result).__name__}.")
    ax, tracks = axes_or_new(ax), result.tracks
    middle = np.degrees(np.angle(np.exp(1j * np.radians(tracks["longitude"].to_numpy())).mean()))

    def placed(north: FloatArray, east: FloatArray) -> FloatArray:
        return np.column_stack([(np.asarray(east) - middle + 180) % 360 - 180 + middle, north])

    lines = [placed(each["latitude"], each["longitude"]) for _, each in tracks.groupby("flight")]
    faint = float(np.clip(4 / np.sqrt(len(lines)), 0.15, 0.6))
    ax.add_collection(LineCollection(lines, colors=GREY, linewidths=0.5, alpha=faint, zorder=1))
    busiest = (
        result.table.groupby("route", sort=False)["flights"].max().sort_values(ascending=False, kind="stable")
    )
    taken: list[FloatArray] = []
    crowded = len(busiest) > MOST_FULL_LABELS
    for rank, route in enumerate(busiest.index):
        colour, own = SERIES[rank % 6], result.table[result.table["route"] == route]
        courses = [placed(*result.course_of(row)) for _, row in own.iterrows()]
        for course in courses:
            ax.plot(*course.T, color=colour, linewidth=1.4, marker="o", markevery=[0, -1], ms=3)
            head = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", tuple(course[-4]), tuple(course[-5]), arrowprops=head)
        if rank < MOST_LABELS:
            taken.append(_roomiest(np.concatenate([each[3:-6] for each in courses]), taken))
            label: dict[str, Any] = {
                "color": colour,
                "size": 7.5,
                "ha": "center",
                "va": "center" if crowded else "bottom",
                "parse_math": False,
            }
            label |= {"xytext": (0, 0 if crowded else 4), "textcoords": "offset points"}
            ax.annotate(
                route.removeprefix("FLOW") if crowded else f"{route} ({busiest[route]:,} flights)",
                tuple(taken[-1]),
                bbox=_LABEL_BOX,
                **label,
            )
    ax.autoscale_view()
    ax.set_aspect(1 / max(np.cos(np.radians(tracks["latitude"].median())), 0.05), adjustable="datalim")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda east, _: f"{(east + 180) % 360 - 180:.6g}"))
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="longitude (degrees east)", ylabel="latitude (degrees north)")
    return ax


def routes_figure(result: ProposedRoutes) -> Figure:
    def panel(ax: "Axes") -> None:
        plot_routes(result, ax=ax).set_title("The routes over the tracks. Arrows give the directions flown.")

    return Figure("routes", "", [panel], [], height=6.5)


def _roomiest(points: FloatArray, taken: list[FloatArray]) -> FloatArray:
    """The point farthest from the labels so far."""
    if not taken:
        return points[len(points) // 2]
    return points[np.linalg.norm(points[:, None] - np.array(taken), axis=2).min(axis=1).argmax()]

"""A legend that covers no data."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tailrisk.arrays import FloatArray
from tailrisk.output.style import leave_legend_to_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIZE = 7.5
"""Of the text, in points."""
_PLACES = {
    "upper right": (1.0, 1.0),
    "upper left": (0.0, 1.0),
    "lower left": (0.0, 0.0),
    "lower right": (1.0, 0.0),
    "lower center": (0.5, 0.0),
    "upper center": (0.5, 1.0),
}


def clear_legend(ax: "Axes") -> None:
    """Put each label once in a free corner. If there is none, make room above the data.

    Sizes are estimated from the text, since measuring them would cost a drawing of the figure.
    """
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if not entries or leave_legend_to_report(ax):
        return
    ax.autoscale_view()
    assert ax.figure is not None
    points = np.array(ax.bbox.size) * 72 / ax.figure.dpi
    wanted = 1.1 * SIZE * np.array([0.58 * max(map(len, entries)) + 4.5, 1.55 * len(entries) + 1.2])
    size, drawn = np.minimum(wanted / points, [1.0, 0.6]), _drawn_points(ax)

    def is_free(corner: tuple[float, float]) -> bool:
        start = np.multiply(corner, 1 - size)
        return not ((drawn >= start) & (drawn <= start + size)).all(axis=1).any()

    place: Any = next((name for name, corner in _PLACES.items() if is_free(corner)), None)
    if place is None:
        place, top = "upper right", (ax.transAxes + ax.transData.inverted()).transform((1, 1 / (1 - size[1])))
        ax.set_ylim(top=top[1])
    ax.legend(entries.values(), entries.keys(), loc=place, fontsize=SIZE)


def _drawn_points(ax: "Axes") -> FloatArray:
    """Points along every visible line and outline, as shares of the axes."""
    paths = [(line.get_xydata(), line.get_transform(), line.get_linestyle() != "None") for line in ax.lines]
    paths += [(patch.get_path().vertices, patch.get_transform(), True) for patch in ax.patches]
    found = [np.empty((0, 2))]
    for vertices, transform, joined in paths:
        with np.errstate(all="ignore"):
            at = ax.transAxes.inverted().transform(transform.transform(np.asarray(vertices, dtype=float)))
            at = np.clip(at, -1, 2)
        found += [at, np.linspace(at[:-1], at[1:], 25).reshape(-1, 2)] if joined else [at]
    points = np.concatenate(found)
    return points[((points >= 0) & (points <= 1)).all(axis=1)]

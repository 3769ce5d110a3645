"""A map of routes and tracks, drawn from their coordinates alone."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tailrisk.arrays import FloatArray
from tailrisk.output.style import BLUE, INK, RED, axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_TRACKS, MOST_NAMES = 500, 30
_TRACK = (("entry_lat", "entry_lon"), ("latitude", "longitude"), ("exit_lat", "exit_lon"))
_ENDS = ["from_lat", "from_lon", "to_lat", "to_lon"]


def plot_map(passes: pd.DataFrame, largest: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """The segments flown, an even selection of the passes, and the `largest` errors among them."""
    from matplotlib import ticker

    ax = axes_or_new(ax)
    middle = float(np.angle(np.exp(1j * np.radians(passes["longitude"].dropna())).mean(), deg=True))

    def east(longitude: FloatArray) -> FloatArray:
        """Without a jump at the date line."""
        return (np.asarray(longitude, dtype=float) - middle + 180) % 360 - 180 + middle

    shown = passes.iloc[:: -(-len(passes) // MOST_TRACKS)]
    if all(name in passes for pair in _TRACK for name in pair):
        lat, lon = _broken([_arcs(shown, *leg) for leg in (_TRACK[:2], _TRACK[1:])])
        ax.plot(east(lon), lat, color=BLUE, alpha=0.3, linewidth=2.4, label="tracks")
    ax.plot(east(shown["longitude"]), shown["latitude"], ".", color=BLUE, ms=3, label="where measured")
    if set(_ENDS) <= set(passes):
        segments = passes.drop_duplicates(_ENDS)
        lat, lon = _broken([_arcs(segments, _ENDS[:2], _ENDS[2:])])
        ax.plot(east(lon), lat, color=INK, linewidth=0.7, label="routes")
        points = _waypoints(segments)
        ax.plot(east(points["lon"]), points["lat"], "^", color=INK, mfc="white", ms=5, label="waypoints")
        for name, y, x in points.itertuples(index=False) if len(points) <= MOST_NAMES else ():
            ax.annotate(name, (float(east(x)), y), (0, 5), textcoords="offset points", ha="center", size=7)
    x, y = east(largest["longitude"]), largest["latitude"].to_numpy()
    ax.plot(x, y, "o", color=RED, mfc="none", ms=7, label="largest errors")
    ax.margins(0.07, 0.15)
    ax.set_aspect(1 / max(0.1, np.cos(np.radians(passes["latitude"].mean()))), adjustable="datalim")
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(lambda x, _: _degrees((x + 180) % 360 - 180, "WE")))
    ax.yaxis.set_major_formatter(ticker.FuncFormatter(lambda y, _: _degrees(y, "SN")))
    return ax


def _degrees(angle: float, sides: str) -> str:
    size = round(abs(angle), 4)
    return f"{size:g}°{sides[int(angle > 0)] if size % 180 else ''}"


def _arcs(rows: pd.DataFrame, start: Sequence[str], end: Sequence[str]) -> FloatArray:
    """Points along the great circle of each row, as vectors from the centre of the Earth: (rows, points, 3)."""
    vectors = []
    for names in (start, end):
        lat, lon = np.radians(rows[list(names)].to_numpy(dtype=float)).T
        vectors.append(np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1))
    share = np.linspace(0, 1, 7)[:, None]
    return (1 - share) * vectors[0][:, None] + share * vectors[1][:, None]


def _broken(arcs: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    """The latitudes and longitudes of one line, with a gap after each row."""
    x, y, z = np.concatenate([*arcs, np.full_like(arcs[0][:, :1], np.nan)], axis=1).reshape(-1, 3).T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def _waypoints(segments: pd.DataFrame) -> pd.DataFrame:
    names = segments.get("segment", pd.Series("", segments.index)).astype(str).str.partition("-")
    ends = [
        pd.DataFrame({"name": names[part], "lat": segments[f"{end}_lat"], "lon": segments[f"{end}_lon"]})
        for part, end in ((0, "from"), (2, "to"))
    ]
    return pd.concat(ends).dropna().drop_duplicates(["lat", "lon"])

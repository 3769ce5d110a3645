"""The look that all figures share, and their conversion to files."""

import io
import math
import warnings
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tailrisk.deferred import Deferred
from tailrisk.output.page import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 8.6
"""Of a figure, in inches."""

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, GREY = "#1f2933", "#7b8794"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY, INK)
DASHES = ("-", "--", "-.", ":")

_GRID, _IN_REPORT = "#e4e7eb", "report"
_SETTINGS: Any = {
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "axes.titley": 1.0,
    "axes.titleweight": "bold",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 6),
    "grid.color": _GRID,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.6,
    "lines.markersize": 3.5,
    "svg.hashsalt": "tailrisk",
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
_STAMP: Any = {"ha": "right", "size": 7.5, "color": GREY}
_NO_DATE: dict[str, Any] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def log_axis(ax: "Axes", values: ArrayLike | None = None, *, decades: float = 30, axis: str = "y") -> None:
    """Make an axis logarithmic, labelled as ``1e-9``. It spans `values`, to at most `decades` below their top."""
    from matplotlib import ticker

    getattr(ax, f"set_{axis}scale")("log")
    shown = np.asarray([] if values is None else values, dtype=float)
    shown = shown[np.isfinite(shown) & (shown > 0)]
    if shown.size:
        top = math.log10(shown.max())
        bottom = max(math.log10(shown.min()), top - decades, -300)
        margin = max(0.05 * (top - bottom), 0.55 - (top - bottom) / 2)
        getattr(ax, f"set_{axis}lim")(10 ** (bottom - margin), 10 ** (top + margin))
    scale = getattr(ax, f"{axis}axis")
    low, high = scale.get_view_interval()
    scale.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,), numticks=8))
    scale.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick(value)))
    scale.set_minor_locator(ticker.NullLocator())


def _tick(value: float) -> str:
    mantissa, exponent = f"{value:.0e}".split("e")
    return f"{value:g}" if 0.01 <= value < 1e5 else f"{mantissa}e{int(exponent)}"


def target_line(ax: "Axes", tls: float) -> None:
    ax.axhline(tls, color=RED, linestyle=":", label="target level of safety")


def leave_legend_to_report(ax: "Axes") -> bool:
    """Whether the axes are a panel of a report. If so, their labels will go into the legend below the figure."""
    if in_report := ax.figure is not None and ax.figure.get_label() == _IN_REPORT:
        ax.set_label(_IN_REPORT)
    return in_report


def _move_legends(canvas: Any, always: bool) -> int:
    """Gather the panels' legends into one below them, where it covers no data. Returns its number of rows."""
    keys: dict[str, dict[tuple[Any, ...], Any]] = {}
    for ax in canvas.axes:
        wanted = always or ax.get_legend() or ax.get_label() == _IN_REPORT
        handles, labels = ax.get_legend_handles_labels() if wanted else ([], [])
        if (own := ax.get_legend()) is not None:
            shown = [text.get_text() for text in own.get_texts()]
            handles, labels = (handles, labels) if set(shown) == set(labels) else (own.legend_handles, shown)
            own.remove()
        # One thing may be dots in one panel and a line in the next. Its key then shows both.
        for handle, label in zip(handles, labels, strict=True):
            look = (type(handle), getattr(handle, "get_marker", str)())
            keys.setdefault(label, {}).setdefault(look, handle)
    if not keys:
        return 0
    widths = sorted((0.5 + 0.063 * len(label) for label in keys), reverse=True)
    rows = math.ceil(len(keys) / max(1, int((np.cumsum(widths) < WIDTH - 0.2).sum())))
    spacing = {"columnspacing": 1.0, "handlelength": 1.9, "handletextpad": 0.5}
    handles = [tuple(looks.values()) for looks in keys.values()]
    canvas.legend(handles, keys, loc="outside lower center", ncols=math.ceil(len(keys) / rows), **spacing)
    return rows


def _fix_margins(canvas: Any, rows: int, columns: int, legend_rows: int) -> None:
    """Room, in inches, for a title, a label on each axis and ticks of up to seven characters."""
    left, right, below, above = 0.8, 0.22, 0.5, 0.42
    for ax in canvas.axes:
        if ax.get_xscale() == "linear" and columns > 1:
            ax.locator_params(axis="x", nbins=12 // columns)
    foot = 0.1 + 0.17 * legend_rows if legend_rows else 0.0
    height = canvas.get_figheight()
    wide, tall = (WIDTH - right) / columns - left, (height - foot) / rows - below - above
    canvas.subplots_adjust(
        left / WIDTH,
        (foot + below) / height,
        1 - right / WIDTH,
        1 - above / height,
        left / wide,
        (below + above) / tall,
    )


def _label_directly(ax: Any) -> None:
    """Put plain text and one line in place of the ticks of each numeric axis.

    Matplotlib makes five artists for each tick, and measures every label. That is half the time of a figure.
    """
    from matplotlib import lines, ticker

    for axis, across in ((ax.xaxis, ax.get_xaxis_transform()), (ax.yaxis, ax.get_yaxis_transform())):
        formatter, (low, high) = axis.get_major_formatter(), sorted(axis.get_view_interval())
        numeric = isinstance(axis.get_major_locator(), ticker.MaxNLocator | ticker.LogLocator)
        if not numeric or ax.get_aspect() != "auto" or len(ax.get_shared_x_axes().get_siblings(ax)) > 1:
            continue
        places = axis.get_majorticklocs()
        ticks = [
            each
            for each in zip(places, formatter.format_ticks([*places]), strict=True)
            if low <= each[0] <= high
        ]
        if formatter.get_offset() or not ticks:
            continue
        axis.set_major_locator(ticker.NullLocator())
        order = 1 if axis is ax.xaxis else -1
        grid: Any = np.repeat([place for place, _ in ticks], 3), np.tile([0, 1, np.nan], len(ticks))
        ax.add_artist(lines.Line2D(*grid[::order], transform=across, color=_GRID, linewidth=0.8, zorder=0.5))
        outside = across + _shift(ax, (0, -4)[::order])
        align: Any = {"ha": "center", "va": "top"} if order == 1 else {"ha": "right", "va": "center_baseline"}
        for place, text in ticks:
            ax.text(*(place, 0)[::order], text, transform=outside, **align)
        room = 17 if order == 1 else 9 + 5.6 * max(len(text) for _, text in ticks)
        beside = ax.transAxes + _shift(ax, (0, -room)[::order])
        axis.set_label_coords(*(0.5, 0)[::order], transform=beside)


def _shift(ax: Any, points: tuple[float, ...]) -> Any:
    from matplotlib.transforms import ScaledTranslation

    return ScaledTranslation(points[0] / 72, points[1] / 72, ax.figure.dpi_scale_trans)


def drawing(
    figure: Figure, file_format: str, *, simulated: bool = False, leave_there: bool = False
) -> Deferred[bytes]:
    """`render`, which a second core may get on with meanwhile."""
    return Deferred(
        partial(render, replace(figure, tables=()), file_format, simulated=simulated), leave_there=leave_there
    )


def render(figure: Figure, file_format: str, *, simulated: bool = False) -> bytes:
    """A figure as SVG, PDF or PNG. One of simulated data says so, since it may travel without its report."""
    import matplotlib
    from matplotlib.figure import Figure as Canvas

    rows, columns = figure.grid
    buffer = io.BytesIO()
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # Users' labels may be in any script; the browser that shows an SVG finds a font for them.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        size = (WIDTH, figure.total_height)
        canvas = Canvas(figsize=size, layout=None if figure.plain else "constrained")
        canvas.set_label(_IN_REPORT)
        for index, panel in enumerate(figure.panels):
            panel(canvas.add_subplot(rows, columns, index + 1))
        legend_rows = _move_legends(canvas, figure.shared_legend)
        if simulated:
            canvas.suptitle(
                "Simulated data", x=0.995, y=1 - 0.03 / size[1] if figure.plain else None, **_STAMP
            )
        if (engine := canvas.get_layout_engine()) is None:
            _fix_margins(canvas, rows, columns, legend_rows)
            for ax in canvas.axes:
                _label_directly(ax)
        else:
            # Left to savefig, the layout would cost a second drawing of the whole figure.
            engine.execute(canvas)
            canvas.set_layout_engine(None)
        canvas.savefig(buffer, format=file_format, dpi=170, metadata=_NO_DATE[file_format])
    return buffer.getvalue()

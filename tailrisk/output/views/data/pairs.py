"""The sections of a longitudinal report on what gain/loss depends on."""

from functools import partial

from tailrisk.analyses.longitudinal.run import LongitudinalResult
from tailrisk.conventional.count_tests import SIGNIFICANCE
from tailrisk.output.page import Block, Figure, ReportTable, Section, titled
from tailrisk.output.plots.longitudinal import plot_regression
from tailrisk.spelling import spell
from tailrisk.wording import number, percent

_CLASSES = {"n": "Pairs", "mean": "Mean gain", "fitted_mean": "Fitted", "spread": "Standard deviation"}


def pair_sections(result: LongitudinalResult) -> list[Section]:
    sections = {
        "Relative speed": _speed(result),
        "Initial separation": [*_independence(result), *_abnormal(result), *_lines(result)],
        "Pseudo-delay": _bands(result),
    }
    return [Section(title, blocks) for title, blocks in sections.items() if blocks]


def _p(value: float) -> str:
    return "p < 1e-12" if value < 1e-12 else f"p = {number(value, 2)}"


def _speed(result: LongitudinalResult) -> list[Block]:
    line, classes, pairs = result.speed_regression, result.speed_classes, result.study.pairs
    if line is None or classes is None or pairs is None:
        return []
    table = ReportTable(
        "speed_classes", "By relative speed.", classes, {"relative_speed": "Relative speed", **_CLASSES}
    )
    panels = [titled(title, partial(plot_regression, result, each)) for title, each in _PANELS]
    return [
        f"The gain changes by {number(line.slope)} min (standard error {number(line.slope_se, 2)}, "
        f"{_p(line.p_value)}) for each unit of {pairs.names['speed']}, from {number(line.intercept)} min at 0. "
        f"The line explains {percent(line.r_squared)} of the variance.",
        Figure(
            "relative_speed", "The model takes the mean as straight and the spread as level.", panels, [table]
        ),
    ]


_PANELS = (("Mean", "mean"), ("Spread", "spread"))


def _independence(result: LongitudinalResult) -> list[Block]:
    if (test := result.independence) is None:
        return []
    headings = {column: column for column in test.counts} | {"separation_min": "Separation (min)"}
    return [
        f"The chi-square test {'rejects' if test.p_value < SIGNIFICANCE else 'does not reject'} that gain/loss is "
        f"independent of the initial separation ({number(test.statistic)} on {test.degrees_of_freedom} degrees of "
        f"freedom, {_p(test.p_value)}).",
        ReportTable(
            "independence", "Pairs by initial separation and by gain, in minutes.", test.counts, headings
        ),
    ]


def _abnormal(result: LongitudinalResult) -> list[Block]:
    if (test := result.abnormal) is None:
        return []
    values = "Residuals" if result.speed_regression else "Gains and losses"
    headings = {"separation_min": "Separation (min)", "abnormal": "Abnormal values", "n": "Pairs"}
    return [
        f"{values} beyond {number(test.beyond_min)} min are {'' if test.p_value < SIGNIFICANCE else 'not shown to be '}"
        f"commoner among pairs over {number(test.split_min)} min apart (one-sided binomial test, {_p(test.p_value)}).",
        ReportTable("abnormal", "Abnormal values among near and far pairs.", test.counts, headings),
    ]


def _lines(result: LongitudinalResult) -> list[Block]:
    if (lines := result.separation_regression) is None:
        return []
    headings = {"from_min": "From (min)", "to_min": "To", "n": "Pairs"}
    for name in ("mean", "spread"):
        headings |= {
            f"{name}_intercept": f"{name.title()} at 0",
            f"{name}_slope": "Slope",
            f"{name}_slope_se": "s.e.",
        }
    shown = {"separation_min": "Separation (min)", **_CLASSES, "fitted_spread": "Fitted"}
    panels = [titled(title, partial(plot_regression, result, each)) for title, each in _PANELS]
    return [
        ReportTable(
            "pieces",
            "The mean and standard deviation of the gain, as lines in the separation.",
            lines.pieces,
            headings,
        ),
        Figure(
            "initial_separation",
            "Gain/loss against the initial separation, as observed. The first piece rules the risk.",
            panels,
            [ReportTable("separation_classes", "By initial separation.", lines.classes, shown)],
        ),
    ]


def _bands(result: LongitudinalResult) -> list[Block]:
    if result.delay_bands is None:
        return []
    headings = {"pseudo_delay_min": "Pseudo-delay (min)", "n": "Pairs", "variance": "Variance (min²)"}
    caption = (
        "Gain/loss by the time from the second report to the next waypoint. Only if the variance grew clearly "
        f"with it would the data already allow for conflict resolution, and {spell('scaling', 'none')} be "
        "justified."
    )
    return [
        ReportTable(
            "delay_bands",
            caption,
            result.delay_bands,
            headings | {"share_beyond_1_min": "Share beyond 1 min"},
        )
    ]

"""The tables behind a longitudinal answer: other distributions, other minima, other speeds, and tests of the pairs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailrisk.analyses.longitudinal.assessment import Assessment
from tailrisk.analyses.longitudinal.gains import LAWS, Gains
from tailrisk.analyses.longitudinal.options import LongitudinalOptions
from tailrisk.analyses.longitudinal.pairs import Pairs
from tailrisk.analyses.longitudinal.question import Question
from tailrisk.arrays import FloatArray
from tailrisk.conventional.count_tests import SIGNIFICANCE, tail_counts, tail_test
from tailrisk.data.classes import Classes, bins_around
from tailrisk.data.rounding import find_lattice
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.numerics import parts_of
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.findings.base import warn
from tailrisk.findings.longitudinal import NO_CONVENTIONAL_FIT, REFINEMENT_UNFOUNDED
from tailrisk.progress import announce
from tailrisk.risk.longitudinal.regression import SpeedRegression
from tailrisk.risk.longitudinal.separations import ObservedSeparations, nodes_of, share_closer
from tailrisk.spelling import spell
from tailrisk.tails.groups.association import (
    IndependenceTest,
    abnormal_test,
    classes_of,
    independence_test,
    variance_by_band,
)
from tailrisk.wording import listing, number, percent

CURVE_POINTS = 12
LOSS_POINTS = 25
ABNORMAL_SHARE = 0.002
NORTH_ATLANTIC_SPEEDS = tuple(range(400, 601, 20))


def other_laws(study: Assessment) -> dict[str, Gains]:
    """The most refined model under each distribution that its data can bear."""
    model, options = study.models[-1], study.question.options
    laws = {"gpd": model}
    if model.sample is not None:
        announce("Fitting the Laplace distributions")
        for law in ("laplace", "laplace-lsq", "mixture"):
            try:
                laws |= model.under(law, options.seed)
            except NotEnoughData as error:
                warn(NO_CONVENTIONAL_FIT, name=LAWS[law], reason=str(error))
    return laws


def law_table(question: Question, laws: dict[str, Gains]) -> pd.DataFrame | None:
    sample = laws["gpd"].sample
    if sample is None:
        return None
    models = {law: question.model(gains, question.aircraft.speed) for law, gains in laws.items()}
    light = tail_test(tail_counts(sample, models)).set_index("model")["too_light"]
    rows = [
        {
            "law": law,
            "name": LAWS[law].removeprefix("a ").removeprefix("the "),
            "parameters": "see the fitted tails" if law == "gpd" else _scales(models[law]),
            "q_at_minimum": float(question.loss_chance(gains, np.array([question.minimum]))[0]),
            **question.answer(gains)._asdict(),
            "too_light": bool(light[law]),
        }
        for law, gains in laws.items()
    ]
    return pd.DataFrame(rows)


def _scales(model: ErrorModel) -> str:
    """A Laplace distribution, or a mixture of them about one centre, in few words."""
    parts = parts_of(model)
    scales = [
        f"{percent(share)} at " * (share < 1) + f"scale {number(part.std() / 2**0.5)}"
        for share, part in parts
    ]
    return f"{listing(scales)}, centre {round(model.mean(), 3) + 0.0:g}"


def refinement_table(study: Assessment) -> pd.DataFrame | None:
    if len(study.models) == 1:
        return None
    announce("Comparing the refinements")
    question, rows = study.question, []
    for gains in study.models:
        assert gains.sample is not None
        laplace = gains.under("laplace", question.options.seed)["laplace"]
        row = {"model": gains.refinement, "n": gains.sample.total}
        rows.append(row | question.answer(gains)._asdict() | {"risk_laplace": question.answer(laplace).risk})
    return pd.DataFrame(rows)


def minimum_curve(question: Question, gains: Gains, smallest: float | None) -> pd.DataFrame:
    """From well below the minimum asked for to beyond it, and to the smallest that meets the target if near."""
    asked = question.minimum
    top = min(1.3 * max(asked, min(smallest or 0, 3 * asked)), question.largest_minimum(gains))
    bottom = max(0.7 * min(asked, smallest or asked), 0.2 * asked)
    minima = np.unique([*np.linspace(bottom, top, CURVE_POINTS), asked]).tolist()
    return pd.DataFrame(
        [{"minimum_min": each, **question.at(each).answer(gains)._asdict()} for each in minima]
    )


def speed_table(question: Question, gains: Gains) -> pd.DataFrame | None:
    options = question.options
    speeds = options.speeds or (NORTH_ATLANTIC_SPEEDS if gains.source is None else None)
    if speeds is None:
        return None
    rows = [
        {
            "speed_kt": float(speed),
            "share": share,
            "closing_speed_kt": question.closing_speed(speed),
            **question.flown_at(speed).answer(gains)._asdict(),
        }
        for speed, share in zip(speeds, options.speed_shares or [None] * len(speeds), strict=True)
    ]
    return pd.DataFrame(rows).sort_values("speed_kt", ignore_index=True)


def loss_table(question: Question, judged: Gains, laws: dict[str, Gains]) -> pd.DataFrame:
    """Q(s) over the at-risk period: as judged, with its bound, and under each distribution."""
    at = np.linspace(0, 1.5 * question.minimum, LOSS_POINTS)
    chances = question.loss_chance(judged, at)
    bounds = [
        question.overlap_bound(judged, ObservedSeparations([each], minimum=question.minimum), chance)
        if judged.bounded
        else None
        for each, chance in zip(at, chances, strict=True)
    ]
    others = {f"q_{law.replace('-', '_')}": question.loss_chance(gains, at) for law, gains in laws.items()}
    return pd.DataFrame(
        {"separation_min": at, "q": chances, "q_bound": bounds, **(others if len(laws) > 1 else {})}
    )


def observed_losses(question: Question, pairs: Pairs | None) -> pd.DataFrame | None:
    """The share of all pairs that lost each amount or more, scaled. A rounded loss counts from its bin's edge."""
    if pairs is None:
        return None
    sample = pairs.sample
    values = -np.abs(sample.observations()) if sample.absolute else sample.observations()
    gains, counts = np.unique(values, return_counts=True)
    turned = None if sample.edges is None else Classes(sample.edges).affine(1 if sample.absolute else -1)
    losses = question.factor * bins_around(-gains, turned or find_lattice(sample).step)[0]
    shares = np.cumsum(counts) / (sample.total * (2 if sample.absolute else 1))
    shown = np.unique(np.geomspace(1, gains.size, 120).round().astype(int)) - 1
    return pd.DataFrame({"separation_min": losses[shown], "q": shares[shown]}).query("separation_min >= 0")


def separation_table(question: Question, gains: Gains) -> pd.DataFrame:
    """By class of planned separation: the share of pairs, and their share of the overlap probability."""
    separations = question.separations
    at, shares = nodes_of(separations)
    first, last = at[0], at[np.searchsorted(np.cumsum(shares)[:-1], 0.999)]
    width = _round_width(max(last - first, 0.2 * question.minimum) / 60)
    width = max(width, np.diff(at).min() if 1 < at.size < 100 else 0.0)
    edges = first + width * (np.arange(int((last - first) / width + 1e-6) + 2) - 1e-6)
    overlaps = shares * question.loss_chance(gains, at)
    table = pd.DataFrame({"from_min": edges[:-1].round(4), "to_min": edges[1:].round(4)})
    table["pairs"] = np.diff(share_closer(separations, edges))
    if question.planned.observed is not None and question.options.fit_gamma:
        table["observed_pairs"] = np.diff(share_closer(question.planned.observed(question.minimum), edges))
    table["overlap"] = _by_class(at, overlaps, edges, table["pairs"].to_numpy(), shares) / (
        overlaps.sum() or 1
    )
    return table


def _round_width(least: float) -> float:
    decade = 10.0 ** np.floor(np.log10(least))
    return float(decade * min(each for each in (1, 2, 5, 10) if each * decade >= least))


def _by_class(
    at: FloatArray, overlaps: FloatArray, edges: FloatArray, pairs: FloatArray, shares: FloatArray
) -> FloatArray:
    """Each class's own share of pairs times the mean Q of its nodes, which fall unevenly among classes."""
    held = np.histogram(at, edges, weights=shares)[0]
    middles = np.interp((edges[1:] + edges[:-1]) / 2, at, overlaps / shares)
    return np.divide(np.histogram(at, edges, weights=overlaps)[0], held, out=middles, where=held > 0) * pairs


def band_table(pairs: Pairs | None, options: LongitudinalOptions) -> pd.DataFrame | None:
    if pairs is None or ("delay" not in pairs.names and "delay_bands" not in options.given()):
        return None
    pairs = pairs.known("delay", "the bands of pseudo-delay").written_out()
    return variance_by_band(
        pairs.sample.values, pairs.fact("delay"), np.array(options.delay_bands, dtype=float)
    )


def speed_classes(line: SpeedRegression) -> pd.DataFrame:
    """The mean gain in classes of relative speed, beside the line."""
    gains = line.intercept + line.slope * line.speeds + line.residuals
    frame = pd.DataFrame({"speed": line.speeds, "gain": gains})
    table = frame.groupby(classes_of(line.speeds, 25, fewest=10)).agg(
        relative_speed=("speed", "mean"), n=("gain", "size"), mean=("gain", "mean"), spread=("gain", "std")
    )
    return table.assign(fitted_mean=line.intercept + line.slope * table["relative_speed"]).reset_index(
        drop=True
    )


@dataclass(frozen=True, eq=False)
class Abnormal:
    """Mori's test that abnormal values are commoner among pairs that start far apart."""

    beyond_min: float
    split_min: float
    p_value: float
    counts: pd.DataFrame


def dependence_tests(study: Assessment) -> tuple[IndependenceTest | None, Abnormal | None]:
    """Of all pairs, whatever the cap. They are made when asked for, and with a refinement that rests on them."""
    options, pairs = study.question.options, study.pairs
    if pairs is None or not any(
        map(options.has, ("test_dependence", "abnormal", "max_separation", "carry_over"))
    ):
        return None, None
    if options.absolute or options.floor:
        raise InputError(
            f"The tests of dependence need every pair, with its sign. Drop {spell('floor')} or "
            f"{spell('absolute', True)}."
        )
    announce("Testing for dependence on the initial separation")
    pairs = pairs.known("separation", "the tests of dependence").written_out()
    independence = independence_test(pairs.sample.values, pairs.fact("separation"))
    abnormal = _abnormal(pairs, study.judged, options)
    supported = min(independence.p_value, abnormal.p_value if abnormal else 1.0) < SIGNIFICANCE
    if not supported and (options.max_separation or options.carry_over):
        warn(REFINEMENT_UNFOUNDED, option=spell("carry_over" if options.carry_over else "max_separation"))
    return independence, abnormal


def _abnormal(pairs: Pairs, gains: Gains, options: LongitudinalOptions) -> Abnormal | None:
    values, apart = pairs.sample.values, pairs.fact("separation")
    if isinstance(line := gains.regression, SpeedRegression):
        values = values - np.nan_to_num(line.intercept + line.slope * pairs.fact("speed"))
    sizes = np.abs(values)
    beyond = options.abnormal or float(
        np.quantile(sizes, 1 - max(ABNORMAL_SHARE, 5 / sizes.size), method="lower")
    )
    split = options.max_separation or float(np.quantile(apart, 0.5, method="lower"))
    far = apart > split + 1e-9
    if not far.any():
        return None
    odd, every = (np.bincount(each, minlength=2) for each in (far[sizes > beyond + 1e-9], far))
    names = [f"up to {number(split)}", f"over {number(split)}"]
    counts = pd.DataFrame({"separation_min": names, "abnormal": odd, "n": every})
    return Abnormal(beyond, split, abnormal_test(odd, every), counts)

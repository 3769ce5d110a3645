"""The report of `tailrisk longitudinal`."""

from functools import partial
from typing import Any

import pandas as pd

from tailrisk.analyses.longitudinal.question import SMALLEST_MINIMUM
from tailrisk.analyses.longitudinal.run import LongitudinalResult
from tailrisk.output.page import Block, Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots import longitudinal as plots
from tailrisk.output.plots.risk import RISK_LABEL, plot_bounded, plot_by_threshold
from tailrisk.output.views.common import evidence, far_tail, verdicts
from tailrisk.output.views.common.columns import filled
from tailrisk.output.views.data.pairs import pair_sections
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.output.views.tails.explorer import ThresholdAnswers
from tailrisk.spelling import spell
from tailrisk.wording import at_least, number, percent, rough

_RISKS = {"risk": "Risk", "risk_bound": "Risk bound", "verdict": "Verdict"}
_ANSWER = {"overlap_probability": "Overlap probability", **_RISKS}
_SIDES = {
    "negative": "Negative values are taken as losses of separation",
    "positive": "Positive values are taken as losses of separation",
    "both": "The values are sizes, and half of them are taken as losses of separation",
}


def view(result: LongitudinalResult) -> Page:
    optional = {
        "What would settle it": _settling(result),
        "Loss of separation and risk": _risk_blocks(result),
        "What the refinements change": _refinements(result),
        "The risk under each distribution": _laws(result),
        "Sensitivity": _sensitivity(result),
        "Ground speed": _speeds(result),
    }
    sections = [Section(title, blocks) for title, blocks in optional.items() if blocks]
    sections += far_tail.sections(result.far_tail, result.tls, "Smallest minimum (min)")
    sections += pair_sections(result)
    if result.fit is not None:
        sections += diagnostic_sections(
            result.fit,
            only=[result.study.judged.loss_tail],
            opening=[_fitted_values(result)],
            answers=None if result.sweep is None else ThresholdAnswers(result.sweep, _ANSWER),
        )
    return Page(
        title=f"Time separation: {result.source}",
        question=f"Does the collision risk at a minimum of {_minutes(result.minimum_min)} meet "
        f"{verdicts.target(result.tls)}?",
        answer=_answer(result),
        verdict=result.verdict,
        headline=_headline(result),
        caveats=[*far_tail.caveats(result.far_tail), *_caveats(result)],
        advice=[*verdicts.clearing(result), *far_tail.advice(result.far_tail)],
        sections=sections,
        record=result.record,
    )


def _table(name: str, caption: str, frame: pd.DataFrame, headings: dict[str, str]) -> ReportTable:
    """A table that shows only the columns with something in them."""
    return ReportTable(name, caption, frame, filled(frame, headings))


def _minutes(value: float) -> str:
    return f"{number(value, 4)} min"


def _answer(result: LongitudinalResult) -> list[str]:
    opening = far_tail.opening(result.far_tail, "The" if result.bounded else "Under this assumption, the")
    figures = f"The estimate is {rough(result.risk, result.tls)}"
    if result.risk_bound is not None:
        link = "but" if result.risk <= result.tls < result.risk_bound else "and"
        figures += (
            f", {link} its {percent(result.confidence)} upper bound is {rough(result.risk_bound, result.tls)}"
        )
    figures += "" if result.support is None else f", from {result.support.n:,} pairs"
    return [
        f"{opening} collision risk {verdicts.PHRASES[result.verdict]} "
        f"{verdicts.target(result.tls)} at a minimum of {_minutes(result.minimum_min)}.",
        f"{figures}. It rests on {result.model}{_plainer(result)}.",
        *verdicts.withheld(result),
        _smallest(result),
        *far_tail.other_end(result.far_tail, result.tls, lambda least: f"{at_least(least)} min"),
    ]


def _plainer(result: LongitudinalResult) -> str:
    """The answer with the fewest assumptions, where the verdict rests on more."""
    table = result.laws if result.refinements is None else result.refinements
    if table is None or (result.bounded and result.refinements is None):
        return ""
    plain, model = (
        table.iloc[0],
        "all pairs alike" if result.bounded else "a generalized Pareto tail on all pairs",
    )
    return f"; with {model} the estimate is {rough(plain['risk'], result.tls)} ({plain['verdict']})"


def _smallest(result: LongitudinalResult) -> str:
    smallest, estimated = result.smallest_minimum_min, result.smallest_minimum_estimate_min
    if_accepted = result.smallest_minimum_if_accepted_min
    if smallest is None and if_accepted is not None:
        return (
            f"No minimum can be shown to meet the target while a warning withholds the verdict; "
            f"otherwise the figures would allow {at_least(if_accepted)} min."
        )
    if smallest is None:
        verb = "can be shown to meet" if result.bounded else "meets"
        aside = (
            "" if estimated is None else f", though the estimate is within it from {at_least(estimated)} min"
        )
        return f"No minimum up to {number(result.searched_to_min)} min {verb} the target{aside}."
    if smallest <= SMALLEST_MINIMUM:
        return f"Every minimum down to {_minutes(smallest)} meets the target."
    aside = (
        "" if estimated in (None, smallest) else f" ({at_least(estimated or 0)} min by the estimate alone)"
    )
    return f"The smallest minimum that meets the target is {at_least(smallest)} min{aside}."


def _headline(result: LongitudinalResult) -> ReportTable:
    names = ("minimum_min", "at_risk_min", "overlap_bound", "loss_side", *_ANSWER)
    caption = "Risk is in fatal accidents per flight hour."
    caption += f" The bound is one-sided, at {percent(result.confidence)}." if result.bounded else ""
    headings = {"minimum_min": "Minimum (min)", "at_risk_min": "At risk (min)"}
    headings |= {} if result.autoregressive_scale_min else {"loss_side": "Losses are"}
    frame = pd.DataFrame([{name: getattr(result, name) for name in names}])
    return _table("longitudinal", caption, frame, headings | _ANSWER)


def _caveats(result: LongitudinalResult) -> list[str]:
    sides = [] if result.autoregressive_scale_min else [f"{_SIDES[result.loss_side]}."]
    if result.support is None:
        return [evidence.ASSUMPTION, *sides]
    needed = result.minimum_min / result.scaling_factor
    caveats = [
        "The bound takes E(s), the scaling, Py(0) and Pz(0) as known."
        if result.bounded
        else "The shape of this distribution is assumed, so there is no upper bound, and the verdict holds only "
        "under that assumption.",
        f"To lose the whole minimum, a pair must lose {number(needed)} min over the period of the data. "
        + evidence.reach(result.support, needed, "min"),
        evidence.unseen_errors(result.support)
        if result.bounded
        else f"The distribution is fitted to {result.support.n:,} pairs, and allows for no kind of error that "
        "is absent from them.",
        *sides,
    ]
    return caveats + ["Gain/loss is taken as independent of the initial separation."] * _untested(result)


def _untested(result: LongitudinalResult) -> bool:
    pairs = result.study.pairs
    return pairs is not None and "separation" in pairs.names and result.independence is None


def _further(result: LongitudinalResult) -> list[str]:
    """The options that address the caveats."""
    if result.support is None:
        return []
    sentences = [
        f"{spell('holds')} says which sign is a loss.",
        f"{spell('sensitivity')} varies the parameters.",
        f"{spell('rare_share')} and {spell('rare_model')} add an error that is too rare to show in the sample.",
    ]
    sentences += [f"Without {spell('law')}, the data decide the shape."] * (not result.bounded)
    sentences += [f"{spell('test_dependence')} tests the independence."] * _untested(result)
    return [" ".join(sentences)]


def _fitted_values(result: LongitudinalResult) -> str:
    judged = result.study.judged
    values = "the residuals of the regression" if judged.regression else "gains"
    values = "losses" if judged.loss_tail == "upper" else values
    unused = " The verdict does not use this fit, which is shown for comparison." * (not result.bounded)
    return (
        f"The values here are {values}, before any scaling. Only the {judged.loss_tail} tail bears on the "
        f"risk.{unused}"
    )


def _settling(result: LongitudinalResult) -> list[Block]:
    if result.verdict != "inconclusive" or result.withheld_by or result.support is None:
        return []
    smallest = result.smallest_minimum_min
    return [
        "The estimate is within the target and the bound is not."
        + ("" if smallest is None else f" It would be with a minimum of {_minutes(smallest)}."),
        evidence.more_data(result.support, result.observations_needed),
        *verdicts.pending(result.study.question.rule_for(result.study.judged).shortfalls()),
    ]


def _risk_blocks(result: LongitudinalResult) -> list[Block]:
    laws = {f"q_{law}": label[0].upper() + label[1:] for law, (label, *_) in plots.LAW_LINES.items()}
    loss = {"separation_min": "Loss (min)", "q": "Q(s)", "q_bound": "Bound", **laws}
    classes = {"from_min": "From (min)", "to_min": "To", "pairs": "Share of pairs"}
    classes |= {"observed_pairs": "As observed", "overlap": "Share of the risk"}
    seen = result.observed_losses
    blocks: list[Block] = [
        _inputs(result),
        *_further(result),
        Figure(
            "minimum",
            "The chance of losing s minutes or more in the at-risk period, and the risk against the minimum. The "
            "dashed line is the minimum asked for."
            + " Q(s) is that of a pair that starts s apart."
            * (result.separation_regression is not None),
            [
                titled("Loss of separation", partial(plots.plot_separation_loss, result)),
                titled("Collision risk", partial(plots.plot_minimum, result)),
            ],
            [
                _table("loss", "Q(s).", result.loss, loss),
                *(
                    []
                    if seen is None
                    else [_table("observed_losses", "Q(s) as observed, scaled.", seen, loss)]
                ),
                _table(
                    "curve", "Against the minimum.", result.curve, {"minimum_min": "Minimum (min)", **_ANSWER}
                ),
            ],
            height=3.9,
            plain=True,
        ),
    ]
    if len(result.by_separation) > 1:
        caption = "Where pairs are planned, and where among them the risk arises."
        numbers = _table("by_separation", "By planned separation.", result.by_separation, classes)
        panel = titled("", partial(plots.plot_separations, result))
        blocks.append(Figure("separations", caption, [panel], [numbers], height=2.6, plain=True))
    return (
        blocks
        if result.by_threshold is None or far_tail.is_limited(result.far_tail)
        else [*blocks, _threshold_figure(result, result.by_threshold)]
    )


def _inputs(result: LongitudinalResult) -> str:
    scaling = (
        f"Gain/loss over {_minutes(result.period_min)} is multiplied by {number(result.scaling_factor, 4)} for"
        if result.autoregressive_scale_min is None
        else f"Gain/loss has the Laplace scale {number(result.autoregressive_scale_min, 5)} min over"
    )
    return (
        f"{scaling} an at-risk period of {_minutes(result.at_risk_min)}, of which {_minutes(result.delay_min)} "
        f"is conflict resolution delay. E(s) is {result.separations}. The closing speed is "
        f"{number(result.closing_speed_kt, 4)} kt, Py(0) is {number(result.py0, 4)} and Pz(0) is "
        f"{number(result.pz0, 4)}."
    )


def _threshold_figure(result: LongitudinalResult, table: pd.DataFrame) -> Figure:
    tail = result.study.judged.loss_tail
    settings: dict[str, Any] = {"xlabel": "threshold of the loss tail (min)", "ylabel": RISK_LABEL}
    panel = partial(plot_by_threshold, table, f"{tail}_threshold", "risk", tls=result.tls)
    headings = {f"{tail}_threshold": "Threshold", f"{tail}_exceedances": "Exceedances", **_ANSWER}
    return Figure(
        "by_threshold",
        "A single tail fitted at each threshold. The diamonds are the answer itself. An estimate that drifts is "
        "not settled by the data.",
        [titled("", partial(panel, **settings))],
        [_table("by_threshold", "Against the threshold.", table, headings)],
        height=3.0,
        plain=True,
    )


def _refinements(result: LongitudinalResult) -> list[Block]:
    if result.refinements is None:
        return []
    headings = {"model": "Model", "n": "Pairs", **_RISKS, "risk_laplace": "Risk with a Laplace tail"}
    caption = (
        "Each model with a generalized Pareto tail. The answer rests on the last. A refinement adds assumptions "
        "that no bound covers, so choose it for a reason and not for its result."
    )
    return [_table("refinements", caption, result.refinements, headings)]


def _laws(result: LongitudinalResult) -> list[Block]:
    if result.laws is None:
        return []
    headings = {
        "name": "Distribution",
        "parameters": "Fit, before scaling (min)",
        "q_at_minimum": "Q at the minimum",
    }
    caption = (
        "Only the generalized Pareto tail has a bound: each other verdict holds if its distribution does. The "
        "stress case puts each parameter of the mixture at its 97.5% point. A distribution is too light if the "
        "data hold more large values than it allows."
    )
    return [_table("laws", caption, result.laws, headings | _RISKS | {"too_light": "Too light"})]


def _sensitivity(result: LongitudinalResult) -> list[Block]:
    if result.sensitivity is None:
        return []
    headings = {"parameter": "Option", "value": "Value", "ratio": "Times the baseline", **_RISKS}
    table = _table("sensitivity", "The risk with one option changed at a time.", result.sensitivity, headings)
    caption = "Each bar runs from the baseline risk to that with one option changed."
    panel = titled("", partial(plots.plot_tornado, result))
    return [table, Figure("tornado", caption, [panel], [table], height=1.2 + 0.28 * len(result.sensitivity))]


def _speeds(result: LongitudinalResult) -> list[Block]:
    if result.by_speed is None:
        return []
    headings = {
        "speed_kt": "Speed (kt)",
        "share": "Share",
        "closing_speed_kt": "Closing speed (kt)",
        **_ANSWER,
    }
    table = _table("by_speed", "The risk at each ground speed.", result.by_speed, headings)
    labels: dict[str, Any] = {"xlabel": "ground speed (kt)", "ylabel": RISK_LABEL, "tls": result.tls}
    panel = titled("", partial(plot_bounded, result.by_speed, "speed_kt", "risk", markers=True, **labels))
    weighted = " The answer is weighted over these speeds." * bool(result.by_speed["share"].notna().any())
    return [
        Figure("speed", f"The risk against ground speed.{weighted}", [panel], [table], height=3.0, plain=True)
    ]

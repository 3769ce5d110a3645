"""The report of `tailrisk encounter`."""

from functools import partial

import pandas as pd

from tailrisk.analyses.encounter.run import EncounterResult
from tailrisk.output.page import Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.encounter import plot_collision_rate, plot_tracks
from tailrisk.output.views.common import evidence, far_tail
from tailrisk.output.views.common.columns import filled
from tailrisk.output.views.common.verdicts import PHRASES, clearing, withheld
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.spelling import spell
from tailrisk.wording import number, percent, rough

_SUMMARY = {"closest_distance_nm": "Closest (NM)", "closest_time_min": "After (min)"}
_SUMMARY |= {"relative_speed_kt": "Relative speed (kt)", "shape": "Volume", "probability": "Probability"}
_SUMMARY |= {
    "probability_bound": "Upper bound",
    "risk": "Risk",
    "risk_bound": "Risk bound",
    "verdict": "Verdict",
}
_RATES = {"time_min": "Time (min)", "distance_nm": "Planned distance (NM)", "above_ft": "Above (ft)"}
_RATES |= {"rate_per_min": "Rate per minute", "cumulative": "Probability so far"}


def view(result: EncounterResult) -> Page:
    sections = [Section("The encounter", [_figure(result)])]
    sections += far_tail.sections(result.far_tail, result.tls, probability="Probability")
    for fit, prefix in ((result.fit, ""), (result.other_fit, "other_")):
        sections += [] if fit is None else diagnostic_sections(fit, prefix=prefix)
    summary = pd.DataFrame([{name: getattr(result, name) for name in _SUMMARY}])
    caption = (
        "The planned closest approach on the level, and the probability of a collision in one encounter."
    )
    caption += f" Bounds are one-sided, at {percent(result.confidence)}." if result.fitted else ""
    caption += " Risk is in fatal accidents per flight hour." if result.verdict else ""
    return Page(
        title="Encounter: " + " and ".join(filter(None, (result.source, result.other))),
        question=_question(result),
        answer=_answer(result),
        verdict=result.verdict,
        headline=ReportTable("encounter", caption, summary, filled(summary, _SUMMARY)),
        caveats=[*far_tail.caveats(result.far_tail), *_caveats(result)],
        advice=_advice(result),
        sections=sections,
        record=result.record,
    )


def _question(result: EncounterResult) -> str:
    question = (
        "How likely is a collision between two aircraft that are planned to pass "
        f"{number(result.closest_distance_nm)} NM apart on the level"
    )
    target = f", and is the risk within {number(result.tls)} fatal accidents per flight hour"
    return f"{question}{'' if result.risk is None else target}?"


def _answer(result: EncounterResult) -> list[str]:
    chance = (
        f"chance of a collision in the {number(result.duration_min)} minutes of this encounter is "
        f"{rough(result.probability)}"
    )
    if result.probability_bound is None:
        answer = [f"Under this assumption, the {chance}."]
    else:
        bound = f"{percent(result.confidence)} upper bound of {rough(result.probability_bound)}"
        answer = [f"{far_tail.opening(result.far_tail)} {chance}, with a {bound}."]
    target = f"the target of {number(result.tls)}"
    if result.risk is None:
        most = result.max_encounters_bound or result.max_encounters
        at = ", at the bound," if result.fitted else ""
        limit = (
            f": {rough(most)} such encounters a flight hour would{at} use up {target}"
            if most and most < 1e6
            else ""
        )
        return [*answer, f"That is no risk per flight hour, so there is no verdict{limit}."]
    risk = f"The risk is {rough(result.risk, result.tls)} fatal accidents per flight hour"
    if result.risk_bound is not None:
        risk += f", with a bound of {rough(result.risk_bound, result.tls)}"
    return [
        *answer,
        f"{risk}. It {PHRASES[str(result.verdict)]} {target}.",
        *withheld(result),
        *far_tail.other_end(result.far_tail, result.tls),
    ]


def _caveats(result: EncounterResult) -> list[str]:
    caveats = [evidence.ASSUMPTION if result.support is None else evidence.unseen_errors(result.support)]
    if result.basis == "conditional bound":
        caveats.append(
            "The bound holds only if the assumed errors, and any assumed shape of the tail, are right."
        )
    if "along" not in result.record.options.given():
        caveats.append("Errors along track are taken to be like those across it.")
    return [*caveats, "Both aircraft hold their course and speed: neither a controller nor ACAS steps in."]


def _advice(result: EncounterResult) -> list[str]:
    advice = clearing(result)
    if result.risk is None:
        advice.append(f"For a verdict, give the {spell('encounters')} per flight hour.")
    if "along" not in result.record.options.given():
        advice.append(f"Set {spell('along')} if the errors along track differ from those across it.")
    if result.probability:
        advice.append(f"The integration has a standard error of {number(100 * result.relative_error, 1)}%.")
    return advice


def _figure(result: EncounterResult) -> Figure:
    panels = [titled("Planned tracks", partial(plot_tracks, result))]
    if result.probability:
        panels.append(titled("Collision rate", partial(plot_collision_rate, result)))
    caption = (
        "The tracks from above, and when a collision would happen. Dotted lines mark the closest approach."
    )
    return Figure(
        "encounter",
        caption,
        panels,
        [ReportTable("rates", "Against time.", result.rates, _RATES)],
        height=3.6,
    )

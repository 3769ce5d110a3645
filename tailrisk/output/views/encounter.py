"""The report of `tailrisk encounter`."""

from functools import partial

import pandas as pd

from tailrisk.analyses.encounter.run import EncounterResult
from tailrisk.output.page import Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.encounter import plot_collision_rate, plot_tracks
from tailrisk.output.views.common import evidence
from tailrisk.output.views.common.columns import filled
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.spelling import spell
from tailrisk.wording import number

_SUMMARY = {"closest_distance_nm": "Closest (NM)", "closest_time_min": "After (min)"}
_SUMMARY |= {"relative_speed_kt": "Relative speed (kt)", "shape": "Volume", "probability": "Probability"}
_SUMMARY |= {"risk": "Risk", "verdict": "Verdict"}
_RATES = {"time_min": "Time (min)", "distance_nm": "Planned distance (NM)", "above_ft": "Above (ft)"}
_RATES |= {"rate_per_min": "Rate per minute", "cumulative": "Probability so far"}


def view(result: EncounterResult) -> Page:
    sections = [Section("The encounter", [_figure(result)])]
    for fit, prefix in ((result.fit, ""), (result.other_fit, "other_")):
        sections += [] if fit is None else diagnostic_sections(fit, prefix=prefix)
    summary = pd.DataFrame([{name: getattr(result, name) for name in _SUMMARY}])
    caption = (
        "The planned closest approach on the level, and the probability of a collision in one encounter."
    )
    caption += " Risk is in fatal accidents per flight hour." if result.verdict else ""
    return Page(
        title="Encounter: " + " and ".join(filter(None, (result.source, result.other))),
        answer=_answer(result),
        verdict=result.verdict,
        headline=ReportTable("encounter", caption, summary, filled(summary, _SUMMARY)),
        caveats=_caveats(result),
        sections=sections,
        record=result.record,
    )


def _answer(result: EncounterResult) -> list[str]:
    chance = f"chance of a collision in the {number(result.duration_min)} minutes of this encounter is"
    answer = [
        f"{'The' if result.fitted else 'Under this assumption, the'} {chance} {number(result.probability)}."
    ]
    target = f"the target of {number(result.tls)}"
    if result.risk is not None:
        outcome = {
            "meets": "which meets",
            "inconclusive": "which is not shown to meet",
            "exceeds": "which exceeds",
        }
        risk = f"The risk is {number(result.risk)} fatal accidents per flight hour"
        answer.append(f"{risk}, {outcome[str(result.verdict)]} {target}.")
    else:
        most = result.max_encounters
        limit = f"; {number(most)} of them an hour would use up {target}" if most and most < 1e6 else ""
        answer.append(
            f"That is no risk per flight hour: for a verdict, give the {spell('encounters')} per flight "
            f"hour{limit}."
        )
    return answer + ["This is the estimate of a fitted model, with no upper bound."] * result.fitted


def _caveats(result: EncounterResult) -> list[str]:
    unbounded = (
        "No upper bound is computed for an encounter, so a fitted model can exceed the target but cannot be shown "
        "to meet it. The true probability may be decades above the estimate."
    )
    caveats = [unbounded if result.fitted else evidence.ASSUMPTION]
    if "along" not in result.record.options.given():
        caveats.append(
            f"Errors along track are taken to be like those across it. Set {spell('along')} if they differ."
        )
    caveats.append("Both aircraft hold their course and speed: neither a controller nor ACAS steps in.")
    if result.probability:
        error = number(100 * result.relative_error, 1)
        caveats.append(
            f"The integration has a standard error of {error}%, far less than the finding in any model."
        )
    return caveats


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

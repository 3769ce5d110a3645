"""The report of `tailrisk compare`."""

import math
from functools import partial

import pandas as pd

from tailrisk.analyses.compare.run import CompareResult
from tailrisk.output.page import Block, Figure, Page, ReportTable, Section, titled
from tailrisk.output.plots.compare import plot_comparison
from tailrisk.output.summary import MOST_ROWS
from tailrisk.output.views.common import evidence, verdicts
from tailrisk.output.views.common.columns import filled
from tailrisk.output.views.tails.diagnostics import diagnostic_sections
from tailrisk.risk.lateral.routes import WIDEST_SPACING
from tailrisk.risk.verdict import worst
from tailrisk.spelling import spell
from tailrisk.wording import NEGLIGIBLE, at_least, listing, number, percent, rough

MOST_IN_HEADLINE, MOST_DECADES = 24, 20

_WITHHELD = "The figures of some models are within the target, but a warning withholds their verdict."
_FIRST = {"model": "Model", "spacing_nm": "Spacing (NM)"}
_RISK = {"risk": "Risk", "risk_bound": "Risk bound"}
_PY = {"py": "Py", "py_bound": "Py bound"}


def view(result: CompareResult) -> Page:
    verdict = worst(result.rows["verdict"])
    sections = [Section("The models side by side", _blocks(result, judged=verdict is not None))]
    sections += [] if result.fit is None else diagnostic_sections(result.fit)
    last = _minimum(result) if verdict else "No traffic was given, so there is no risk."
    advice = verdicts.clearing(result) if verdict else [f"For a risk, add {spell('passing_same')}."]
    advice += [f"Add {spell('spec')} for something to compare it with."] * (len(result.models) == 1)
    table = headline = _rows_table(result, judged=verdict is not None)
    widest = table.frame["spacing_nm"] == max(table.frame["spacing_nm"], key=abs)
    at = number(table.frame["spacing_nm"][widest].iloc[0], 6)
    caption = f"At {at} NM; the report's annex has the other spacings. {table.caption}"
    headings = {column: heading for column, heading in table.shown.items() if column != "spacing_nm"}
    digest = ReportTable("compare_widest", caption, table.frame[widest], headings)
    if len(table.frame) > MOST_IN_HEADLINE:
        headline = digest
    cut = len(table.frame) > MOST_ROWS and not widest.all()
    if cut:
        sections.insert(1, Section("Every spacing", [table]))
    return Page(
        title="Assumed shapes compared: " + " and ".join(filter(None, (result.specification, result.source))),
        question="How much does the assumed shape of the errors move the lateral overlap and its risk?",
        answer=[_spread(result), *_rejections(result), *[_WITHHELD] * bool(result.withheld_by), last],
        verdict=verdict,
        headline=headline,
        digest=digest if cut else None,
        caveats=_caveats(result),
        advice=advice,
        sections=sections,
        record=result.record,
    )


def _with_tests(frame: pd.DataFrame, models: pd.DataFrame) -> pd.DataFrame:
    words = {
        row.model: ("too light" if row.too_light else "too wide nearer in") if row.rejected else "no"
        for row in models.dropna(subset="p_value").itertuples()
    }
    return frame.assign(rejected_as=[words.get(name) for name in frame["model"]])


def _rows_table(result: CompareResult, *, judged: bool) -> ReportTable:
    rows = _with_tests(result.rows, result.models)
    headings = _FIRST | ({"convolution": "Convolution"} if result.source is None else {})
    headings |= (
        {"py": "Py", **_RISK, "verdict": "If it is true"}
        if judged
        else {**_PY, "max_passing": "Most passings"}
    )
    caption = f"Py is the lateral overlap probability, for {result.direction}-direction traffic. " + (
        "Risk is in fatal accidents per flight hour."
        if judged
        else f"The most passings per flight hour are those that meet the target of {number(result.tls)}."
    )
    caption += f" Bounds are one-sided, at {percent(result.confidence)}." if result.support else ""
    return ReportTable("compare", caption, rows, filled(rows, headings | {"rejected_as": "Rejected"}))


def _under(result: CompareResult, name: str) -> str:
    rejected = result.models.dropna(subset="p_value").set_index("model")["rejected"].get(name, False)
    return f"({name}{', which the data reject' if rejected else ''})"


def _py(result: CompareResult, name: str, spacing: float) -> str:
    row = result.rows[(result.rows["model"] == name) & (result.rows["spacing_nm"] == spacing)].iloc[0]
    underflows = row.py == 0 and math.isfinite(row.log10_py)
    return f"{rough(NEGLIGIBLE / 2 if underflows else row.py)} {_under(result, name)}"


def _spread(result: CompareResult) -> str:
    spread = result.spread.iloc[result.spread["spacing_nm"].abs().argmax()]
    high, low = (_py(result, name, spread.spacing_nm) for name in (spread.highest, spread.lowest))
    if len(result.models) == 1:
        return f"At {number(spread.spacing_nm, 6)} NM, Py is {high}."
    size = f"more than {MOST_DECADES}" if spread.decades > MOST_DECADES else rough(spread.decades)
    decades = f" by {size} decades" if math.isfinite(spread.decades) else ""
    return f"At {number(spread.spacing_nm, 6)} NM the assumed shape moves Py{decades}, from {high} to {low}."


def _rejections(result: CompareResult) -> list[str]:
    tested = result.models.dropna(subset="p_value")
    if tested.empty:
        return []
    rejected = tested["rejected"].astype(bool)
    if len(tested) == 1 < len(result.models):
        outcome = "reject" if rejected.any() else "do not reject"
        return [
            f"The data {outcome} {tested['model'].iloc[0]}; testing the other models needs the data file."
        ]
    if not rejected.any():
        return ["The data reject none of the models, which proves none of them."]
    light = int(tested["too_light"].astype(bool).sum())
    kept = tested["model"][~rejected]
    standing = f"; not rejected: {', '.join(kept)}" if 0 < len(kept) <= 4 else ""
    return [
        f"The data reject {rejected.sum()} of {len(tested)} models, {light} as too light in the tail{standing}."
    ]


def _minimum(result: CompareResult) -> str:
    spacings = result.models.set_index("model")["minimum_spacing_nm"].astype(float)
    found = spacings.dropna()
    target = f"the target of {number(result.tls)}"
    if found.empty:
        return f"Under no model is a spacing up to {WIDEST_SPACING:,.0f} NM shown to meet {target}."
    low, high = (
        f"{at_least(found[name])} NM {_under(result, name)}" for name in (found.idxmin(), found.idxmax())
    )
    missing = spacings.index[spacings.isna()]
    return f"The smallest spacing that meets {target} " + (
        (f"runs from {low} to {high}" if len(found) > 1 else f"is {low}")
        + (f"; none is shown to under {_some(list(missing))}." if len(missing) else ".")
    )


def _some(models: list[str]) -> str:
    return listing(f"[{name}]" for name in models) if len(models) <= 2 else f"{len(models)} other models"


def _caveats(result: CompareResult) -> list[str]:
    caveats = ["A verdict without a bound holds only under its model."]
    if result.specification is not None:
        caveats.append(
            "A specification fixes one point of the distribution and leaves its tail open. ICAO's convention takes the "
            "first of the four readings for RNAV and the last for RNP; Fujita (2009) advises the double "
            "exponential (Laplace) unless data show otherwise."
        )
    if result.support is not None:
        caveats += [
            "The tests reach only as far as the data. A model that is not rejected, or is rejected as too wide, "
            "may still be too light beyond them.",
            evidence.reach(result.support, float(result.rows["spacing_nm"].abs().max()), "NM"),
            evidence.unseen_errors(result.support),
        ]
    return caveats


def _blocks(result: CompareResult, *, judged: bool) -> list[Block]:
    titles = {"py": "Lateral overlap probability"} | ({"risk": "Collision risk"} if judged else {})
    models = _with_tests(result.models, result.models)
    headings = {"model": "Model", "minimum_spacing_nm": "Smallest safe spacing (NM)"}
    if not models["minimum_spacing_if_accepted_nm"].equals(models["minimum_spacing_nm"]):
        headings["minimum_spacing_if_accepted_nm"] = "If no warning withheld it"
    headings |= {"minimum_spacing_estimate_nm": "On the estimate alone"} if result.support else {}
    headings |= {"p_value": "Tail p", "rejected_as": "Rejected", "parameters": "Parameters"}
    decades = result.rows.pivot_table(index="spacing_nm", columns="model", values="decades_below", sort=False)
    decades = decades.round(1).rename_axis(columns=None).reset_index()
    return [
        Figure(
            "compare",
            "Each model against the spacing. Grey lines mark the ends of the spacings asked for.",
            [titled(title, partial(plot_comparison, result, quantity)) for quantity, title in titles.items()],
            [
                ReportTable(
                    "curve", "Against the spacing.", result.curve, filled(result.curve, _FIRST | _PY | _RISK)
                )
            ],
            height=3.9,
            plain=True,
        ),
        ReportTable(
            "models",
            "The models."
            + " The smallest safe spacing rests on the bound where there is one."
            * (judged and bool(result.support)),
            models,
            filled(models, headings),
        ),
        ReportTable(
            "decades",
            "How many decades (powers of ten) each model's Py lies below the highest.",
            decades,
            {column: _FIRST.get(column, column) for column in decades},
        ),
    ]

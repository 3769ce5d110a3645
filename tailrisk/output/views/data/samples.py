"""Where the data of a run came from, and what was left out of them."""

import math
import re
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

import pandas as pd

from tailrisk.analyses.common.result import Record
from tailrisk.data.account import LARGEST, SampleAccount
from tailrisk.data.extracted import ExtractedSample
from tailrisk.data.sample import Origin
from tailrisk.output.page import Block, Figure, ReportTable, Section, titled
from tailrisk.output.plots.map import MOST_TRACKS, plot_map
from tailrisk.output.views.common.columns import filled
from tailrisk.wording import brief, listing, number

MOST_NAMED, MOST_REASONS, MOST_SAMPLES, MOST_COUNTED = 4, 3, 2, 40
_LARGEST = {"count": "Times seen", "flight": "Flight", "time": "Time (UTC)", "route": "Route"}
_LARGEST |= {"segment": "Segment", "level": "Level", "kind": "Kind", "row": "In the file"}


class _Data(NamedTuple):
    origin: Origin
    account: SampleAccount


def _samples(record: Record) -> list[_Data]:
    return [_Data(each, each.account) for each in record.inputs if each.account is not None]


def data_sentences(record: Record) -> list[str]:
    """For the summary."""
    samples = _samples(record)
    if not samples:
        names = listing(dict.fromkeys(PurePath(each.path).name for each in record.inputs))
        return [f"No sample of navigation errors was read in this run. It reads {names}."] if names else []
    sentences = [text for each in samples[:MOST_SAMPLES] for text in _described(each)]
    silent = sum(
        each.origin.extraction is None and each.origin.gate_nm is None for each in samples[:MOST_SAMPLES]
    )
    if silent:
        subject = (
            "The file does"
            if len(samples) == 1
            else "The files do"
            if silent == len(samples)
            else "Some files do"
        )
        sentences.append(f"{subject} not say whether any flights were left out beforehand.")
    others = len(samples) - MOST_SAMPLES
    return sentences + [f"The annex describes {others} more."] * (others > 0)


def data_sections(record: Record) -> list[Section]:
    """For the annex."""
    samples = _samples(record)
    if len(samples) == 1:
        return [Section("The data", _blocks(samples[0], "data"))]
    return [
        Section(f"The data: {_name(each)}", _blocks(each, f"data_{place}"))
        for place, each in enumerate(samples, start=1)
    ]


def _name(data: _Data) -> str:
    return PurePath(data.origin.path).name


def _size(value: float, data: _Data) -> str:
    return f"{brief(value)} {data.origin.unit or ''}".strip()


def _date(time: pd.Timestamp) -> str:
    return f"{time.day} {time.month_name()} {time.year}"


def _period(data: _Data) -> str | None:
    return data.account.period and " to ".join(dict.fromkeys(map(_date, data.account.period)))


def _in_order(counts: pd.Series) -> pd.Series:
    """FL90 before FL100."""
    return counts[sorted(counts.index, key=lambda label: re.sub(r"\d+", lambda n: n[0].zfill(9), label))]


def _span(data: _Data, role: str, most: int) -> str | None:
    labels = [each for each in _in_order(data.account.counts.get(role, pd.Series())).index if each]
    if len(labels) <= most:
        return listing(labels) or None
    return (
        f"{labels[0]} to {labels[-1]}"
        if role == "level"
        else f"{', '.join(labels[:most])} and {len(labels) - most:,} more"
    )


def _counted(data: _Data, role: str) -> str | None:
    """Each route, level or kind, with its number of observations."""
    counts = _in_order(data.account.counts.get(role, pd.Series()))
    if len(counts) > MOST_COUNTED:
        return _span(data, role, MOST_COUNTED)
    return ", ".join(f"{label or 'blank'} ({count:,})" for label, count in counts.items())


def _described(data: _Data) -> list[str]:
    kind = "simulated observations" if data.origin.simulated else "observations"
    text = f"{_name(data)} holds {data.account.size:,} {kind}"
    text += (
        f" of {data.account.flights:,} flights"
        if data.account.flights not in (None, data.account.size)
        else ""
    )
    if data.account.floor is not None:
        text += f" of {_size(data.account.floor, data)} or more, among {data.account.total:,} in all"
    scope = {"period": _period(data)} | {
        f"{role}s": _span(data, role, MOST_NAMED) for role in ("route", "level")
    }
    known = "; ".join(f"{label}: {value}" for label, value in scope.items() if value)
    first = data.account.largest.iloc[0]
    largest = _size(float(f"{abs(first['error']):.3g}"), data)
    if "low" in first:
        near, far = sorted(first[["low", "high"]].abs())
        largest = (
            f"between {brief(near)} and {_size(far, data)}"
            if far < math.inf
            else f"{_size(near, data)} or more"
        )
    sentences = [f"{text}{f' ({known})' if known else ''}.", f"The largest is {largest}."]
    return sentences + _left_out(data)


def _left_out(data: _Data) -> list[str]:
    origin, extraction = data.origin, data.origin.extraction
    sentences = [f"{data.account.missing:,} blank values were left out."] * bool(data.account.missing)
    if extraction is not None and extraction.rejected:
        reasons = _rejected(extraction)
        main = "; ".join(f"{reason}: {count:,}" for reason, count in reasons.head(MOST_REASONS).items())
        sentences.append(
            f"Of the passes found in the tracks, {extraction.kept:,} were kept and {reasons.sum():,} rejected "
            f"({main}{'; the annex has the other reasons' * (len(reasons) > MOST_REASONS)})."
        )
    if origin.gate_nm is not None:
        sentences.append(f"A flight counted as on its route within a gate of {_gate(data)}.")
    return sentences


def _rejected(extraction: ExtractedSample) -> pd.Series:
    counts = pd.Series(dict(extraction.rejected), dtype=int).rename(lambda reason: reason.replace("_", " "))
    return counts[counts > 0].sort_values(ascending=False, kind="stable")


def _gate(data: _Data) -> str:
    extraction = data.origin.extraction
    gates = pd.Series([data.origin.gate_nm], dtype=float)
    gates = gates if extraction is None else extraction.passes.get("gate_nm", gates)
    return " to ".join(dict.fromkeys(number(each) for each in (gates.min(), gates.max()))) + " NM"


def _blocks(data: _Data, stem: str) -> list[Block]:
    blocks: list[Block] = [_overview(data, stem)]
    if (extraction := data.origin.extraction) is not None:
        blocks += [*_selection(extraction, stem), *_map(extraction.passes, stem)]
    largest = data.account.largest.copy()
    if "time" in largest:
        largest["time"] = largest["time"].dt.strftime("%Y-%m-%d %H:%M")
    unit = f" ({data.origin.unit})" if data.origin.unit else ""
    headings = filled(
        largest,
        ({"low": f"From{unit}", "high": "To"} if "low" in largest else {"error": f"Error{unit}"}) | _LARGEST,
    )
    blocks.append(ReportTable(f"{stem}_largest", "The largest errors in the file.", largest, headings))
    return blocks


def _overview(data: _Data, stem: str) -> ReportTable:
    absent = "not in the file"
    facts = {
        "File": _name(data) + " (simulated)" * data.origin.simulated,
        "Period": _period(data) or absent,
        "Routes": _counted(data, "route") or absent,
        "Levels": _counted(data, "level") or absent,
        "Kinds of pass": _counted(data, "kind"),
        "Observations": f"{data.account.size:,}",
        "Flights": data.account.flights and f"{data.account.flights:,}",
        "Smallest error reported": data.account.floor and _size(data.account.floor, data),
        "Observations with those not reported": data.account.floor and f"{data.account.total:,}",
        "Blank values left out": f"{data.account.missing:,}",
        "Gate": absent if data.origin.gate_nm is None else _gate(data),
    }
    frame = pd.DataFrame([row for row in facts.items() if row[1]], columns=["Item", "Value"])
    return ReportTable(stem, "What the sample covers.", frame)


def _selection(extraction: ExtractedSample, stem: str) -> list[Block]:
    rules: list[Block] = [" ".join(extraction.rules)] * bool(extraction.rules)
    if not extraction.rejected:
        return rules
    rows = [("Kept", extraction.kept), *((f"Rejected: {why}", n) for why, n in _rejected(extraction).items())]
    frame = pd.DataFrame(rows, columns=["outcome", "passes"])
    frame["percent"] = (100 * frame["passes"] / frame["passes"].sum()).round(1)
    caption = "Kept and rejected when the deviations were extracted. A pass is one flight along one segment."
    headings = {"outcome": "Outcome", "passes": "Passes", "percent": "Share (%)"}
    return [*rules, ReportTable(f"{stem}_selection", caption, frame, headings)]


def _map(passes: pd.DataFrame, stem: str) -> Sequence[Figure]:
    if not {"latitude", "longitude", "xtk_nm"} <= set(passes) or passes["latitude"].isna().all():
        return []
    largest = passes.loc[passes["xtk_nm"].abs().nlargest(LARGEST).index]
    some = f"an even selection of up to {MOST_TRACKS} of " * (len(passes) > MOST_TRACKS)
    caption = f"The routes, and {some}the {len(passes):,} passes that were kept."
    headings = {
        "flight_id": "Flight",
        "xtk_nm": "Error (NM)",
        "latitude": "Latitude",
        "longitude": "Longitude",
    }
    numbers = largest[[column for column in headings if column in largest]]
    table = ReportTable(f"{stem}_map", "Where the largest errors were measured.", numbers, headings)
    panel = titled("", partial(plot_map, passes, largest))
    return [Figure(f"{stem}_map", caption, [panel], [table], height=4.0, plain=True, shared_legend=True)]

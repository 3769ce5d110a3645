"""Findings about what an extraction from positions left out, and what it had to mend."""

from collections import Counter

import pandas as pd

from tailrisk.analyses.extract.extraction import in_words, reasons_of
from tailrisk.data.extracted import BEYOND_CORRIDOR, DIRECT, OUTSIDE_GATE
from tailrisk.findings import tracks as found
from tailrisk.findings.base import warn
from tailrisk.spelling import spell
from tailrisk.tracks.passes.search import GAP, OPPOSITE

_SPARSE_SECONDS = 120
_MANY_DIRECTS = 10


def warn_of_passes(passes: pd.DataFrame, *, timed: bool) -> None:
    """Warn of whatever may have made the sample's tail lighter than the traffic's, or its traffic thinner."""
    reasons, kept = Counter(reasons_of(passes)), passes[passes.reason == ""]
    for reason, option in ((OUTSIDE_GATE, "gate"), (BEYOND_CORRIDOR, "corridor")):
        rejected = passes[passes.reason == reason]
        directs = int((rejected.pass_class == DIRECT).sum())
        facts = {"reason": reason, "count": len(rejected), "largest": rejected.offset.abs().max()}
        if directs >= _MANY_DIRECTS and 2 * directs > len(rejected):
            warn(found.DIRECTS_REJECTED, directs=directs, **facts)
        elif len(rejected):
            warn(found.PASSES_REJECTED, option=spell(option), **facts)
    if reasons[OPPOSITE] > len(kept) / 10:
        warn(found.OPPOSITE_PASSES, count=reasons[OPPOSITE])
    if reasons[GAP] > len(kept) / 10:
        warn(found.PASSES_WITHOUT_POSITION, count=reasons[GAP])
    if len(lost := passes[passes.lost]):
        facts = {"count": len(lost), "reasons": in_words(reasons_of(lost))}
        warn(found.LEGS_LOST if timed else found.PASSES_LOST, largest=lost.offset.abs().max(), **facts)
    if not timed and (interval := kept.interval.median()) > _SPARSE_SECONDS:
        warn(found.SPARSE_POSITIONS, minutes=interval / 60)


def warn_of_positions(counts: Counter[str]) -> None:
    near = counts["read"] - counts["far"]
    if counts["shared_address"]:
        warn(found.SHARED_ADDRESS, count=counts["shared_address"])
    if counts["simultaneous"] > near / 10:
        warn(found.SIMULTANEOUS_POSITIONS, count=counts["simultaneous"])
    if counts["tangled"]:
        warn(found.TANGLED_TRACKS, count=counts["tangled"])
    if counts["wild_altitudes"] > near / 10:
        warn(found.WILD_ALTITUDES, count=counts["wild_altitudes"], near=near)
    if unusable := counts["blank"] + counts["impossible"] + counts["unnamed"]:
        warn(found.UNUSABLE_POSITIONS, count=unusable, read=counts["read"])

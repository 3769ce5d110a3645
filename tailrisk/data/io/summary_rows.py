"""The block of totals and statistics that often closes a table."""

import re
from collections.abc import Sequence
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from tailrisk.arrays import IntArray
from tailrisk.data.io.cells import is_blank, is_number, plain
from tailrisk.data.io.headers import as_unit, words

LONGEST = 30
"""The most rows that the block is looked for in."""

_TERMS = (
    r"(sub)?totals?|totale?s?|totaal|sum|summe|somme|suma|gesamt|mean|average|avg|mittel(wert)?|moyenne|media"
    r"|promedio|m[eé]dian[ea]?|mode|min(imum|imo)?|max(imum|imo)?|largest|smallest|range|count|anzahl|nombre"
    r"|n|size|number|observations|sd|se|sem|std|stdev[ps]?|stddev|sigma|\u03c3|standard|standardabweichung"
    r"|écart|desviación|var|variance|varianz|rmse?|mae|mad|skew(ness)?|kurt(osis)?|percentile|quartile|quantile"
    r"|iqr|summary|statistics|合計|総計|計|平均値?|最大値?|最小値?|中央値|標準偏差|分散|件数"
)
_FILLERS = (
    r"grand|sub|overall|sample|of|all|no|abs|absolute|dev|deviation|error|type|est[aá]ndar|st|s|d|p|value|values"
    r"|flights|rows|root|square|xtk|xte|\d+(st|nd|rd|th)?"
)
_CODE = re.compile(r"(?i)(?!sum|avg|min|max|std)[a-z]{1,3}")
_SHORTHAND = re.compile(r"(?i)(s\.? ?d|st\.? ?dev|no\.? of \w+|p9\d(\.\d+)?|q[13]|\d\d(\.\d+)? ?%)[.:= ]*")


def is_statistic(label: str) -> bool:
    """Whether a label names a total or a statistic.

    >>> [is_statistic(each) for each in ("Std. dev. (NM)", "95th percentile", "N", "MAX123", "Max Air")]
    [True, True, True, False, False]
    """
    parts = [
        word for word in words(re.sub(r"[(\[].*?[)\]]", " ", label)) if not as_unit(word) or word == "min"
    ]
    named = [re.fullmatch(_TERMS, word) for word in parts]
    known = all(term or re.fullmatch(_FILLERS, word) for term, word in zip(named, parts, strict=True))
    numbered = re.fullmatch(r"[A-Za-z]+[ _-]?\d+", label)  # a callsign, or a class such as "max 5"
    return bool(_SHORTHAND.fullmatch(label)) or (any(named) and known and not numbered)


def summary_block(columns: Sequence[pa.ChunkedArray], used: IntArray) -> list[str]:
    """The label of each row in the block that closes the `used` rows; none if there is no such block.

    The block starts at a statistic, or after an empty row. Once it has two statistics, or that empty row, up
    to half of its labels may be unknown.
    """
    texts = {index: column for index, column in enumerate(columns) if column.type == pa.string()}

    def names_statistic(index: int, cell: str) -> bool:
        """Elsewhere than down the left of a long table, N or SE is a direction, and MAD a waypoint."""
        if _CODE.fullmatch(plain(cell)) and (index > 0 or used.size <= LONGEST):
            return False
        return is_statistic(plain(cell)) and pc.sum(pc.equal(texts[index], cell)).as_py() == 1

    labels: list[str] = []
    known: list[bool] = []
    block: list[str] = []
    for row, above in pairwise(used[::-1][: LONGEST + 1].tolist()):
        cells = {index: column[row].as_py() or "" for index, column in texts.items()}
        cells = {index: cell for index, cell in cells.items() if _is_label(index, cell)}
        if not cells:
            break
        index, label = max(cells.items(), key=lambda cell: names_statistic(*cell))
        gap, named = row - above > 1, names_statistic(index, label)
        labels.insert(0, plain(label))
        known.insert(0, named)
        if (all(known) and len(cells) == 1) or (
            sum(known) >= max(2 - gap, len(known) / 2) and (named or gap or _stands_out(texts[index], label))
        ):
            block = labels.copy()
    return block


def _stands_out(column: pa.ChunkedArray, label: str) -> bool:
    """Whether the label is words in a column of callsigns or numbers, which all hold a digit."""
    earlier = column[: max(len(column) - LONGEST, 0)][-LONGEST:].to_pylist()
    return (
        len(earlier) > 10
        and not re.search(r"\d", label)
        and all(re.search(r"\d", cell or "") for cell in earlier)
    )


def _is_label(index: int, cell: str) -> bool:
    if is_number(cell):
        return index == 0 and re.fullmatch(r"9\d(\.\d+)? ?%", plain(cell)) is not None
    return not is_blank(cell) and (is_statistic(plain(cell)) or not as_unit(cell))

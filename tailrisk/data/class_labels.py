"""The classes of a frequency table as agencies print them: 0-1, 5 to 10, [10, 15), 15+."""

import re
from typing import NamedTuple

from tailrisk.data.io.cells import plain
from tailrisk.data.io.headers import as_unit

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d+|[ ']\d{3}(?!\d))*(?:e[+-]?\d+)?|\.\d+|inf(?:inity)?)"
_LOW, _HIGH = f"(?P<low>{_NUMBER})", f"(?P<high>{_NUMBER})"
_NAME = r"(?:\|?[a-z_]+\|?)?"
_ABOVE = r"(?P<above>>(?!=)|over|above|beyond|more than|greater than|über|plus de)"
_BELOW = r"(?P<below><(?!=)|under|below|less than|unter|moins de)"
_FORMS = [
    re.compile(form.replace(" ", " ?"))
    for form in (
        rf"(?:from|{_ABOVE})? {_LOW} (?:-|to|up to|bis|à|~|\.\.\.?) (?:<=|{_BELOW})? {_HIGH}",
        rf"(?:\[|(?P<above>[(\]])) {_LOW} [,;] {_HIGH} (?:\]|(?P<below>[)\[]))",
        rf"{_LOW} (?:<=|(?P<above><)) {_NAME} (?:<=|(?P<below><)) {_HIGH}",
        rf"{_LOW} 以上 {_HIGH} (?:以下|(?P<below>未満))",
        rf"{_LOW} (?P<onwards>[-~])",
        rf"(?:{_NAME} >=|at least|from|ab\s|{_NAME} {_ABOVE}) {_LOW}",
        rf"{_LOW} (?:\+|以上|(?:and|or|&) (?:more|over|above|greater|up)|und mehr|et plus)",
        rf"(?:{_NAME} <=|at most|up to|bis\s|~|{_NAME} {_BELOW}) {_HIGH}",
        rf"{_HIGH} (?:以下|(?P<below>未満)|(?:and|or|&) (?:less|under|below))",
        rf"(?P<low>(?P<high>{_NUMBER}))",
    )
]
_SIGNS = str.maketrans({"≤": "<=", "≦": "<=", "≥": ">=", "≧": ">=", "〜": "~", "∞": "inf"})
_AFTER_NUMBER = re.compile(r"(?<=\d) ?(nautical miles?|[a-z]+\.?|海里|分|秒)")


class Label(NamedTuple):
    """The ends of a class as written. None stands for an open end."""

    low: str | None
    high: str | None
    above: bool
    """The class does not hold `low` itself, as in >15."""
    below: bool
    onwards: bool
    """It runs up to the next class, as in 5-."""
    unit: str | None

    @property
    def is_number(self) -> bool:
        return self.low == self.high


def read_label(text: str) -> Label | None:
    """None if the text is neither a class nor a number.

    >>> [read_label(each)[:2] for each in ("-5 - -3", "15 NM or more", "<= 0,5", "[1, 2)")]
    [('-5', '-3'), ('15', None), (None, '0,5'), ('1', '2')]
    """
    text = " ".join(plain(text).lower().translate(_SIGNS).split())
    units = [unit for word in _AFTER_NUMBER.findall(text) if (unit := as_unit(word))]
    text = _AFTER_NUMBER.sub(lambda word: "" if as_unit(word[1]) else word[0], text)
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if match is None or len(set(units)) > 1:
        return None
    parts = match.groupdict()
    low, high = (None if "inf" in (end := parts.get(name) or "inf") else end for name in ("low", "high"))
    if low is None and high is None:
        return None
    above, below, onwards = (bool(parts.get(name)) for name in ("above", "below", "onwards"))
    return Label(low, high, above, below, onwards, next(iter(units), None))

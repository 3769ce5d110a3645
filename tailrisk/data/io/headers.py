"""What a column's name says: its words, and its unit."""

import re
import unicodedata

from tailrisk.data.units import dimension_of, unit_name

# Units that are neither a distance nor a time of ours. They are kept as labels.
_LABELS = {"mm", "cm", "mi", "mile", "miles", "yd", "kt", "kts", "knots", "deg", "degrees", "rad", "ms"}
_LABELS |= {"kg", "m2", "m3", "m3s", "mps", "kmh", "fpm", "fl", "mach", "hpa", "%", "°", "days"}
_TRANSLATIONS = {"海里": "NM", "分": "min", "秒": "s", "メートル": "m", "フィート": "ft", "n.m.": "NM"}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# These are ordinary words or initials anywhere but at the end of a name.
_ONLY_LAST = {"m", "s", "h", "min", "sec", "second", "hour", "minute", "foot", "hr"}


def words(name: str) -> list[str]:
    """The lower-case words of a name, whether it is written with spaces, underscores or capitals."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W_]+", spaced.casefold())


def key(name: str) -> str:
    """A name without case, spacing or punctuation."""
    return "".join(words(name))


def as_unit(text: str) -> str | None:
    """The unit that `text` spells, if it is nothing but a unit."""
    plain = unicodedata.normalize("NFKC", text).strip().strip("()[]").strip().removeprefix("in ")
    plain = _TRANSLATIONS.get(plain.lower(), plain).rstrip(".")
    if dimension_of(plain):
        return unit_name(plain)
    if plain.lower() in _LABELS or ("/" in plain and all(as_unit(part) for part in plain.split("/"))):
        return plain.lower()
    return None


def header_unit(name: str) -> str | None:
    """The unit in a column's name.

    >>> [header_unit(name) for name in ("xtk_m", "Deviation (ft)", "speed_m_s", "rain_mm", "loss")]
    ['m', 'ft', 'm/s', 'mm', None]
    """
    name = unicodedata.normalize("NFKC", name)
    for inside in reversed(_BRACKETED.findall(name)):
        if unit := as_unit(inside) or as_unit(re.split("[,;]", inside)[0]):
            return unit
    parts = words(_BRACKETED.sub(" ", name))
    if not parts or (len(parts) == 1 and len(parts[0]) == 1):
        return None
    last = as_unit(parts[-1])
    if last is None:
        inner = {as_unit(part) for part in parts if part not in _ONLY_LAST and dimension_of(part)}
        return inner.pop() if len(inner) == 1 and "per" not in parts else None
    before = parts[-2] if len(parts) > 1 else ""
    if before == "per":
        return f"{as_unit(parts[-3]) or 1 if len(parts) > 2 else 1}/{last}"
    if before.isdigit() and re.fullmatch("10+", before):
        return f"{before} {last}"
    if dimension_of(last) == "time" and (dimension_of(before) == "distance" or before == "m3"):
        return f"{unit_name(before)}/{last}"
    return last


def without_unit(name: str) -> str:
    """The key of a name, less any unit or bracket at its end."""
    parts = words(_BRACKETED.sub(" ", unicodedata.normalize("NFKC", name)))
    if len(parts) > 1 and (as_unit(parts[-1]) not in (None, "fl") or parts[-1] in ("utc", "z")):
        parts.pop()
    return "".join(parts)

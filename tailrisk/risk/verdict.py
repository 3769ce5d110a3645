"""The verdict on a risk against the target level of safety."""

from collections.abc import Iterable

VERDICTS = ("meets", "inconclusive", "exceeds")


def judge(risk: float, bound: float | None, tls: float) -> str:
    """``meets`` if the bound is within the target, ``inconclusive`` if only the estimate is, else ``exceeds``.

    An assumed model has no bound, so its estimate decides. A NaN never passes.
    """
    if not risk <= tls:
        return "exceeds"
    return "meets" if bound is None or bound <= tls else "inconclusive"


def worst(verdicts: Iterable[str | None]) -> str | None:
    return max((verdict for verdict in verdicts if verdict in VERDICTS), key=VERDICTS.index, default=None)

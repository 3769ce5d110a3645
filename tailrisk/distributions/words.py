"""Error models written in words, such as ``0.89*laplace:0.11+0.11*laplace:0.27``. Parsed, never evaluated."""

import re

from tailrisk import checks
from tailrisk.distributions import specifications
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.errors import InputError

MOST_TERMS = 30
EXAMPLES = "rnp4, laplace:1.33, gaussian:1.8 or 0.89*laplace:0.11+0.11*laplace:0.27"

_FAMILIES: dict[str, type[Laplace | Gaussian]] = {"laplace": Laplace, "gaussian": Gaussian}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_TERM = re.compile(
    rf"(?:(?P<weight>{_NUMBER})\*)?"
    rf"(?:(?P<family>[a-z]+):(?P<scale>{_NUMBER})|(?P<specification>rn(?:p|av)[_-]?[\d.]+))"
    rf"(?:@(?P<centre>{_NUMBER}))?(?:\+(?=.)|$)"
)


def looks_like_words(text: str) -> bool:
    """Whether `text` is meant as a model rather than as the name of a file."""
    compact = _compact(text)
    started = re.match(rf"(?:{_NUMBER}\*|[a-z]{{2,}}:(?![/\\]))", compact)
    return bool(started or _TERM.match(compact) or compact in (*_FAMILIES, "rnp", "rnav"))


def parse_model(text: str, *, rounded: bool = False) -> ErrorModel:
    """Make an error model from words.

    Parameters
    ----------
    text
        Terms ``[WEIGHT*]NAME[@CENTRE]`` joined by ``+``. NAME is ``laplace:SCALE``, ``gaussian:SIGMA`` or a
        specification such as ``rnp4``.
    rounded
        Give specifications the rounded scales of Fujita (2009).

    Returns
    -------
    ErrorModel

    Examples
    --------
    >>> parse_model("laplace:0.8@2")
    Laplace(scale=0.8, loc=2.0)
    """
    compact, position = _compact(text), 0
    models: list[ErrorModel] = []
    weights: list[str | None] = []
    while position < len(compact) or not models:
        term = _TERM.match(compact, position)
        if term is None:
            raise InputError(f"Cannot read the model {text!r}. Write one such as {EXAMPLES}.")
        if len(models) == MOST_TERMS:
            raise InputError(f"A model in words can have {MOST_TERMS} terms at most. Merge some.")
        models.append(_law(term, rounded).affine(offset=float(term["centre"] or 0)))
        weights.append(term["weight"])
        position = term.end()
    if weights == [None]:
        return models[0]
    if None in weights:
        raise InputError(f"Each term of {text!r} needs a weight, as in 0.9*laplace:0.1+0.1*laplace:0.3.")
    return Mixture(models, [float(str(weight)) for weight in weights])


def _compact(text: str) -> str:
    return re.sub(r"\s*([*+:@])\s*|(?<=[a-z])\s+", r"\1", text.strip().lower().replace("−", "-"))


def _law(term: re.Match[str], rounded: bool) -> ErrorModel:
    if term["specification"]:
        return specifications.specification(term["specification"], rounded=rounded)
    family = checks.choice("The distribution of a model", term["family"], _FAMILIES)
    return _FAMILIES[family](float(term["scale"]))

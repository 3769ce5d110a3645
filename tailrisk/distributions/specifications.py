"""Error models implied by navigation specifications (Fujita 2009, section 4.1)."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from scipy import special

from tailrisk import checks
from tailrisk.distributions.base import ErrorModel
from tailrisk.distributions.simple import Gaussian, Laplace
from tailrisk.errors import InputError

Family = Literal["laplace", "gaussian"]
Condition = Literal["accuracy", "containment"]

CONDITIONS: dict[Condition, tuple[int, float]] = {"accuracy": (1, 0.05), "containment": (2, 1e-5)}
"""For each condition: the multiple of X, and the share of the time that may be spent beyond it."""

# X over the scale, as the paper's Table 2 rounds it.
_ROUNDED = {
    ("laplace", "accuracy"): 3.0,
    ("gaussian", "accuracy"): 1.96,
    ("laplace", "containment"): 6.15,
    ("gaussian", "containment"): 2.23,
}
NAME = re.compile(r"(rnp|rnav)[ _-]?(\d+\.?\d*|\.\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Specification:
    """RNAV X or RNP X, where `accuracy` is X in NM."""

    kind: Literal["rnav", "rnp"]
    accuracy: float

    @classmethod
    def parse(cls, name: str) -> "Specification":
        """From a name such as ``rnp4``. The oceanic "RNP 10" has no containment: it is RNAV 10."""
        match = NAME.fullmatch(name.strip())
        if match is None:
            raise InputError(f"{name!r} is not a navigation specification. Write one such as rnp4 or rnav10.")
        accuracy = checks.positive(f"The accuracy in {name!r}", match[2])
        return cls("rnp" if match[1].lower() == "rnp" and accuracy != 10 else "rnav", accuracy)

    @property
    def name(self) -> str:
        return f"{self.kind.upper()} {self.accuracy:g}"

    def model(self, *, rounded: bool = False) -> ErrorModel:
        """ICAO's convention: Laplace with 95% inside X for RNAV; Gaussian with 1e-5 outside 2X for RNP."""
        if self.kind == "rnp":
            return self.meeting("gaussian", "containment", rounded=rounded)
        return self.meeting("laplace", "accuracy", rounded=rounded)

    def meeting(self, family: Family, condition: Condition, *, rounded: bool = False) -> ErrorModel:
        """The widest model of a family that meets a condition."""
        multiple, outside = CONDITIONS[condition]
        scales = -math.log(outside) if family == "laplace" else -float(special.ndtri(outside / 2))
        scale = self.accuracy / (_ROUNDED[family, condition] if rounded else scales / multiple)
        return Laplace(scale) if family == "laplace" else Gaussian(scale)


def specification(name: str, *, rounded: bool = False) -> ErrorModel:
    """Make the error model that ICAO's convention gives to a navigation specification.

    RNAV X is Laplace with 95% inside X; RNP X is Gaussian with 1e-5 outside 2X. The oceanic "RNP 10" is RNAV
    10.

    Parameters
    ----------
    name
        ``rnpX`` or ``rnavX``, such as ``rnp4``.
    rounded
        Take the scales X/3 and X/2.23 of Fujita (2009), which give lower risks.

    Returns
    -------
    ErrorModel
        In NM.

    Examples
    --------
    >>> print(f"{2 * specification('rnp4').sf(8):.3g}")
    1e-05
    """
    return Specification.parse(name).model(rounded=rounded)

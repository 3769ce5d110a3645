"""The classes of errors, which stop the work, and of warnings, which travel with its result."""

from typing import Any


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class NotEnoughData(InputError):
    """The input is valid, but too small for the question."""


class TailriskWarning(UserWarning):
    """Every warning of this package derives from it. Its `finding` has the code and the facts."""

    finding: Any = None


class DataWarning(TailriskWarning):
    """Something in the data deserves a look: blanks, sentinels, rounding, a gate that cuts the tail."""


class DependenceWarning(TailriskWarning):
    """The observations do not look independent, so intervals and bounds may be too narrow."""


class FitWarning(TailriskWarning):
    """A model fits poorly, rests on few values, or was altered to stay conservative."""


class AssumptionWarning(TailriskWarning):
    """The answer rests on an assumption that the data do not test."""

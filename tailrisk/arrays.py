"""Names for the array types used throughout."""

from collections.abc import Callable
from typing import Any, Protocol, TypeAlias, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

FloatArray: TypeAlias = NDArray[np.float64]
FloatOrArray: TypeAlias = float | FloatArray
"""A number for a number, and an array of the same shape for an array."""
IntArray: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.Generator | None


class Elementwise(Protocol):
    @overload
    def __call__(self, at: float, /) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, at: ArrayLike, /) -> FloatArray: ...


def elementwise(method: Callable[[Any, ArrayLike], FloatOrArray]) -> Elementwise:
    """Tell type checkers that a method gives a number for a number, and an array for an array."""
    return cast(Elementwise, method)

"""The distribution of excesses: an inner, a middle and an outer part, each generalized Pareto."""

from dataclasses import dataclass

import numpy as np

from tailrisk.arrays import FloatArray, IntArray

INNER, MIDDLE, OUTER = range(3)
LIGHTEST = -0.6
"""The lowest shape of the inner part."""

_NEARLY_EXPONENTIAL = 1e-7
_LEAST_LOG = -200.0


@dataclass(frozen=True, eq=False)
class Parts:
    """Many mixtures at once. Each array has a row a part and a column a mixture; a missing part has no share.

    The inner part is exponential or lighter, the middle one exponential, the outer one exponential or heavier.
    """

    share: FloatArray
    shape: FloatArray
    scale: FloatArray

    @classmethod
    def joined(cls, members: "list[Parts]") -> "Parts":
        return cls(*(np.hstack([getattr(each, name) for each in members]) for name in vars(members[0])))

    def __getitem__(self, columns: IntArray | slice) -> "Parts":
        return Parts(self.share[:, columns], self.shape[:, columns], self.scale[:, columns])

    def survival(self, excess: FloatArray) -> FloatArray:
        """The chance of passing each excess: a row an excess, a column a mixture."""
        total = self.of_part(OUTER, excess)
        for part in (INNER, MIDDLE):
            if self.share[part].any():
                total += self.of_part(part, excess)
        return total

    def of_part(self, part: int, excess: FloatArray) -> FloatArray:
        """One part's term of `survival`. Most of a fit's time is spent here, so it works in place."""
        shape, scale = self.shape[part], self.scale[part]
        if shape.any():
            shape = np.where(np.abs(shape) < _NEARLY_EXPONENTIAL, _NEARLY_EXPONENTIAL, shape)
            work = excess[:, None] * (shape / scale)
            work += 1.0
            np.log(np.maximum(work, 1e-100, out=work), out=work)
            work *= -1 / shape
        else:
            work = excess[:, None] * (-1 / scale)
        np.exp(np.maximum(work, _LEAST_LOG, out=work), out=work)
        work *= self.share[part]
        return work

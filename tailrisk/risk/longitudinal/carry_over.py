"""The mean and spread of gain/loss, piecewise linear in the initial separation, under a new minimum."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailrisk import checks
from tailrisk.arrays import FloatArray, Seed
from tailrisk.errors import InputError, NotEnoughData
from tailrisk.risk.longitudinal.regression import Regression
from tailrisk.risk.longitudinal.separations import Weighted
from tailrisk.tails.groups.association import classes_of, paired

CARRY_OVERS = ("pessimistic", "optimistic")
LEAST_SPREAD = 0.25
"""No line takes the spread below this share of that of all pairs."""
FEWEST_IN_A_PIECE = 60
_FEWEST_IN_A_CLASS = 15
_MOST_CLASSES = 30
_VARIANTS = 200


@dataclass(frozen=True, eq=False, kw_only=True)
class SeparationRegression(Regression):
    """``gain = mean(s) + residual * spread(s) / reference_spread``, in minutes."""

    carry_over: str
    observed_minimum: float
    reference_spread: float
    pieces: pd.DataFrame
    """A row a piece: its separations, its pairs, and the lines of mean and spread."""
    classes: pd.DataFrame
    """The observed mean and spread by separation, beside those of the lines."""
    residuals: FloatArray = field(repr=False, metadata={"internal": True})
    variants: FloatArray = field(repr=False, metadata={"internal": True})
    """Plausible coefficients, by variant, piece, line (mean, spread) and term (intercept, slope)."""

    @cached_property
    def _coefficients(self) -> FloatArray:
        columns = ["mean_intercept", "mean_slope", "spread_intercept", "spread_slope"]
        return np.asarray(self.pieces[columns], dtype=float).reshape(1, -1, 2, 2)

    def _residual_at(
        self, gain: FloatArray, separation: FloatArray, minimum: float, *, varied: bool = False
    ) -> Weighted:
        shift = max(self.observed_minimum - minimum, 0.0) if self.carry_over == "pessimistic" else 0.0
        coefficients = self.variants if varied else self._coefficients
        ends = self.pieces["to_min"].to_numpy()
        mean, spread = _lines(coefficients, ends, separation + shift, self.reference_spread)
        return ((gain - mean) * self.reference_spread / spread)[..., None], np.ones(1)


def _lines(coefficients: FloatArray, ends: FloatArray, separation: FloatArray, reference: float) -> Weighted:
    """Mean and spread, a row a variant. The first piece extends downwards; beyond the last they are level."""
    at = np.minimum(separation, ends[-1])
    chosen = coefficients[:, np.searchsorted(ends[:-1], at - 1e-9)]
    values = chosen[..., 0] + chosen[..., 1] * at[:, None]
    return values[..., 0], np.maximum(values[..., 1], LEAST_SPREAD * reference)


def regress_on_separation(
    gains: ArrayLike,
    separations: ArrayLike,
    *,
    breaks: ArrayLike = (),
    carry_over: str = "pessimistic",
    observed_minimum: float | None = None,
    rng: Seed = 0,
) -> SeparationRegression:
    """Fit the mean and standard deviation of gain/loss as straight lines in the initial separation.

    The spread is fitted to that of classes of separation, weighted by their size.

    Parameters
    ----------
    gains, separations
        The gain and the initial separation of each pair, in minutes.
    breaks
        The last separation of each piece but the final one.
    carry_over
        Under a lower minimum, "pessimistic" has pairs behave as those did that were as far above the
        `observed_minimum`, and "optimistic" extends the first line.
    observed_minimum
        The minimum that was in force. By default the smallest separation.
    rng
        The seed.

    Returns
    -------
    SeparationRegression
        Fit an error model to its `residuals`, and give both to `longitudinal_overlap`.

    References
    ----------
    The NOPAC 10-minute assessment, sections 4.4 to 4.9.

    Examples
    --------
    >>> separations = np.repeat(np.arange(15, 61), 400)
    >>> gains = np.random.default_rng(0).normal(0, 0.1 * separations)
    >>> regress_on_separation(gains, separations).pieces["spread_slope"].round(2).tolist()
    [0.1]
    """
    values, apart = paired(gains, separations, "initial separation")
    checks.choice("carry_over", carry_over, CARRY_OVERS)
    ends = np.append(checks.finite_numbers("breaks", breaks), apart.max())
    if (np.diff(ends) <= 0).any() or ends[0] < apart.min():
        raise InputError(
            f"The breaks must rise, and lie among the separations, {apart.min():g} to {apart.max():g} min."
        )
    piece, generator = np.searchsorted(ends[:-1], apart - 1e-9), checks.generator(rng)
    fitted = [_fit_piece(values[piece == at], apart[piece == at], end) for at, end in enumerate(ends)]
    rows, tables, lines = zip(*fitted, strict=True)
    coefficients = np.array([[[line.params for line in pair] for pair in lines]])
    variants = np.array([[_variants(line, generator) for line in pair] for pair in lines])
    classes, reference = pd.concat(tables, ignore_index=True), float(values.std())
    mean, spread = _lines(coefficients, ends, apart, reference)
    on_line = _lines(coefficients, ends, classes["separation_min"].to_numpy(), reference)
    least = apart.min() if observed_minimum is None else checks.positive("observed_minimum", observed_minimum)
    return SeparationRegression(
        carry_over=carry_over,
        observed_minimum=float(least),
        reference_spread=reference,
        pieces=pd.DataFrame(rows),
        classes=classes.assign(fitted_mean=on_line[0][0], fitted_spread=on_line[1][0]),
        residuals=(values - mean[0]) * reference / spread[0],
        variants=np.moveaxis(variants, 2, 0),
    )


def _variants(line: Any, rng: np.random.Generator) -> FloatArray:
    steps = rng.multivariate_normal(np.zeros(2), line.cov_params(), _VARIANTS // 2, check_valid="ignore")
    return np.asarray(line.params + np.concatenate([steps, -steps]))


def _fit_piece(
    gains: FloatArray, separations: FloatArray, end: float
) -> tuple[dict[str, float], pd.DataFrame, tuple[Any, Any]]:
    """The row of a piece, its classes, and its fitted lines of mean and spread."""
    from statsmodels.regression.linear_model import OLS, WLS

    count = min(_MOST_CLASSES, gains.size // (2 * _FEWEST_IN_A_CLASS))
    groups = classes_of(separations, count, fewest=_FEWEST_IN_A_CLASS) if gains.size else np.zeros(1)
    if gains.size < FEWEST_IN_A_PIECE or not groups.any() or not np.ptp(gains):
        raise NotEnoughData(
            f"The piece that ends at {end:g} min has {gains.size:,} pairs. A line needs {FEWEST_IN_A_PIECE}, "
            "that vary in gain and in separation. Use fewer breaks."
        )
    mean = OLS(gains, np.vander(separations, 2, increasing=True)).fit(cov_type="HC1")
    frame = pd.DataFrame({"separation": separations, "gain": gains, "residual": mean.resid})
    classes = frame.groupby(groups).agg(
        separation_min=("separation", "mean"),
        n=("gain", "size"),
        mean=("gain", "mean"),
        spread=("residual", "std"),
    )
    # A few classes say little of their own scatter, so it comes from the pairs: Var(sd) = Var(r^2) / (4 n sd^2).
    squares = mean.resid**2
    spread = WLS(
        classes["spread"].to_numpy(),
        np.vander(classes["separation_min"], 2, increasing=True),
        weights=classes["n"].to_numpy(),
    ).fit(cov_type="fixed scale", cov_kwds={"scale": squares.var() / (4 * squares.mean())})
    row = {"from_min": separations.min(), "to_min": end, "n": gains.size}
    for name, line in (("mean", mean), ("spread", spread)):
        terms = {"intercept": line.params[0], "slope": line.params[1], "slope_se": line.bse[1]}
        row |= {f"{name}_{term}": value for term, value in terms.items()}
    return row, classes, (mean, spread)

"""The tightest Laplace distribution or Laplace mixture, centred on 0, that stays above a model over a range.

Q(s) is a survival, but Py is a convolution of densities, which takes in the core and the errors beyond the
range as well. Neither a higher survival nor a higher density within the range makes Py higher, so all three
are demanded. Of the distributions that meet the demands, the tightest has the least mean log survival over the range.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from tailrisk.arrays import FloatArray
from tailrisk.distributions.base import ErrorModel, log1mexp
from tailrisk.distributions.mixture import Mixture
from tailrisk.distributions.simple import Laplace
from tailrisk.progress import announce
from tailrisk.risk.envelope.targets import Quantity, Target

DIGITS = 7
WORTH_A_COMPONENT = 0.02
"""The fall in mean log survival for which a mixture takes one more component."""

_MARGIN = 1e-3
"""In logs. The search keeps this far above its targets, so that rounding leaves the envelope above them."""
_FIRST_POINTS, _EXCHANGES = 40, 12


@dataclass(frozen=True, eq=False)
class Envelope:
    weights: FloatArray
    scales: FloatArray

    @property
    def model(self) -> ErrorModel:
        laws = [Laplace(scale) for scale in self.scales]
        return laws[0] if len(laws) == 1 else Mixture(laws, self.weights)

    def log(self, quantity: Quantity, distances: FloatArray, wingspan: float) -> FloatArray:
        weights, scales = np.log(self.weights)[:, None], self.scales[:, None]
        if quantity == "overlap":
            near, far = (self._log_gap_survival(np.abs(distances + each)) for each in (-wingspan, wingspan))
            across = log1mexp(np.logaddexp(near, far))
            return np.where(distances > wingspan, near + log1mexp(far - near), across)
        divisor = 2 * scales if quantity == "density" else 2.0
        return np.logaddexp.reduce(weights - distances / scales - np.log(divisor), axis=0)

    def _log_gap_survival(self, gaps: FloatArray) -> FloatArray:
        """Of the difference of two errors. For scales a > b it is (a² e^(-s/a) - b² e^(-s/b)) / 2(a² - b²)."""
        a, b = (pick.outer(self.scales, self.scales).reshape(-1, 1) for pick in (np.maximum, np.minimum))
        weights = np.add.outer(np.log(self.weights), np.log(self.weights)).reshape(-1, 1)
        extra = b / (a + b) * gaps / a * special.exprel(gaps / a - gaps / b)
        return np.logaddexp.reduce(weights - gaps / a + np.log1p(extra) - np.log(2), axis=0)

    def rounded(self) -> "Envelope":
        """With the narrowest component first, and numbers short enough to copy."""
        order = np.argsort(self.scales)
        weights, scales = (
            np.array([float(f"{value:.{DIGITS}g}") for value in each[order]])
            for each in (self.weights, self.scales)
        )
        largest = weights.argmax()
        weights[largest] = round(1 - np.delete(weights, largest).sum(), 15)
        return Envelope(weights, scales)


def _slacks(envelope: Envelope, targets: Sequence[Target], wingspan: float) -> list[FloatArray]:
    return [envelope.log(each.quantity, each.distances, wingspan) - each.logs for each in targets]


def _least_slack(envelope: Envelope, targets: Sequence[Target], wingspan: float) -> float:
    return float(np.concatenate(_slacks(envelope, targets, wingspan)).min())


def _possible(targets: Sequence[Target]) -> list[Target]:
    """Without the points beyond a model's end point, which any envelope is above."""
    kept = [each.take(np.isfinite(each.logs)) for each in targets]
    return [each for each in kept if each.logs.size]


def tightest_laplace(targets: Sequence[Target], wingspan: float) -> Envelope | None:
    """The Laplace distribution of least scale that meets the targets; None if none does.

    A wider distribution is lower near the centre, so the scales that meet them form an interval.
    """
    targets = _possible(targets)

    def law(log_scale: float) -> Envelope:
        return Envelope(np.ones(1), np.exp([log_scale]))

    def shortfall(log_scale: float) -> float:
        return _MARGIN - _least_slack(law(log_scale), targets, wingspan)

    least, most = np.log(targets[0].distances[[0, -1]]) + np.array([-12, 3])
    best = optimize.minimize_scalar(shortfall, bounds=(least, most), method="bounded")
    if best.fun > 0:
        return None
    return law(optimize.brentq(shortfall, least, best.x) if shortfall(least) > 0 else least).rounded()


def tightest_mixture(
    targets: Sequence[Target], wingspan: float, *, log_py0: float, components: int
) -> Envelope | None:
    """The tightest mixture found, of `components` distributions at most; None if none was found.

    The first target is the survival. The mixture also keeps Py(0) at `log_py0` or just above, which settles
    its core. The search is local, from several starts, but whatever it returns meets every target.
    """
    targets = [*_possible(targets), Target("overlap", np.zeros(1), np.array([log_py0]))]
    search, best = _Search(targets, wingspan), tightest_laplace(targets, wingspan)
    for count in range(2, components + 1):
        announce("Searching for the tightest mixture", (count - 2) / (components - 1))
        found = [search.from_start(start) for start in search.starts(count)]
        tightest = min(filter(None, found), key=search.cost, default=None)
        if tightest and (best is None or search.cost(tightest) < search.cost(best) - WORTH_A_COMPONENT):
            best = tightest
    return best


@dataclass(frozen=True, eq=False)
class _Search:
    targets: list[Target]
    wingspan: float

    @property
    def ends(self) -> tuple[float, float]:
        return self.targets[0].distances[0], self.targets[0].distances[-1]

    def cost(self, envelope: Envelope) -> float:
        distances = np.linspace(*self.ends, _FIRST_POINTS)
        py0 = envelope.log("overlap", np.zeros(1), self.wingspan)[0]
        return float(envelope.log("survival", distances, self.wingspan).mean() + py0)

    def starts(self, count: int) -> list[Envelope]:
        """A core with about the right Py(0), and a distribution along each stretch of the log survival."""
        survival, starts = self.targets[0], []
        core = self.wingspan / 2 / np.exp(self.targets[-1].logs[0])
        for spread, widening in ((np.geomspace, 1.0), (np.linspace, 1.0), (np.geomspace, 2.0)):
            knots = spread(*self.ends, count)
            logs = np.interp(knots, survival.distances, survival.logs)
            scales = np.minimum(widening * np.diff(knots) / np.maximum(-np.diff(logs), 1e-9), knots[1:])
            weights = np.exp(np.clip(logs[:-1] + knots[:-1] / scales + np.log(4), -600, np.log(0.8 / count)))
            starts.append(Envelope(np.append(1 - weights.sum(), weights), np.append(core, scales)))
        return starts

    def from_start(self, envelope: Envelope) -> Envelope | None:
        """Solve for some of the targets' points, add the worst of the others, and repeat until all are met."""
        chosen = [
            np.unique(np.linspace(0, each.logs.size - 1, _FIRST_POINTS).astype(int)) for each in self.targets
        ]
        for _ in range(_EXCHANGES):
            some = [each.take(points) for each, points in zip(self.targets, chosen, strict=True)]
            envelope = self._solve(envelope, some)
            if not _least_slack(envelope, some, self.wingspan) >= 0:
                return None
            slacks = _slacks(envelope, self.targets, self.wingspan)
            if all((slack >= 0).all() for slack in slacks):
                return envelope
            chosen = [np.union1d(points, _dips(slack)) for points, slack in zip(chosen, slacks, strict=True)]
        return None

    def _solve(self, start: Envelope, targets: Sequence[Target]) -> Envelope:
        count, farthest = start.scales.size, np.log(self.ends[1])

        def envelope(point: FloatArray) -> Envelope:
            return Envelope(special.softmax(np.append(0.0, point[count:])), np.exp(point[:count]))

        def slack(point: FloatArray) -> FloatArray:
            return np.concatenate(_slacks(envelope(point), targets, self.wingspan)) - _MARGIN

        limits = np.array([(farthest - 20, farthest + 3)] * count + [(-600, 30)] * (count - 1))
        first = np.log(np.append(start.scales, start.weights[1:] / start.weights[0]))
        solution = optimize.minimize(
            lambda point: self.cost(envelope(point)),
            np.clip(first, *limits.T),
            method="SLSQP",
            bounds=limits,
            constraints={"type": "ineq", "fun": slack},
            options={"maxiter": 80, "ftol": 1e-5},
        )
        return envelope(solution.x).rounded()


def _dips(slack: FloatArray) -> np.ndarray:
    """The lowest point of each stretch, where it falls short."""
    stretches = np.array_split(np.arange(slack.size), min(slack.size, _FIRST_POINTS))
    lowest = np.array([stretch[slack[stretch].argmin()] for stretch in stretches])
    return lowest[slack[lowest] < 0]

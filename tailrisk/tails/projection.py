"""The fit that a larger sample would give, if it bore out the present model."""

from dataclasses import replace

import numpy as np

from tailrisk.distributions.numerics import kinks_of, log_between
from tailrisk.distributions.pareto import Tail, excess_at
from tailrisk.findings.base import mute_findings
from tailrisk.tails.core import Core
from tailrisk.tails.result import TailFit
from tailrisk.tails.thresholds.scan import ThresholdScan, scan_thresholds

_MOST_VALUES = 2500


def projected(fit: TailFit, growth: int) -> TailFit:
    """The fit to `growth` times as many observations, which lie exactly on the quantiles of `fit.model`.

    A formula in the square root of the sample would promise too much: the outermost candidate always has
    the same few exceedances, and only moves outwards as the sample grows.
    """
    model = fit._spliced
    with mute_findings():
        lower, upper = (
            _projected_scan(scan, tail, growth)
            for scan, tail in zip(fit._scans, (model.lower, model.upper), strict=True)
        )
    bridges = [
        np.linspace(tail.threshold, scan.fit.threshold, 12)
        for tail, scan in ((model.lower, lower), (model.upper, upper))
    ]
    edges = np.unique(np.concatenate([kinks_of(model.core), lower.thresholds, upper.thresholds, *bridges]))
    edges = edges[np.diff(edges, prepend=-np.inf) > 1e-9 * model.upper.scale]
    masses = np.exp(log_between(model, np.append(-np.inf, edges), np.append(edges, np.inf)))
    total = growth * fit.total
    return replace(
        fit, total=total, _scans=(lower, upper), _core=Core(edges, total * masses), _sample=None, _far=None
    )


def _projected_scan(scan: ThresholdScan, tail: Tail, growth: int) -> ThresholdScan:
    beyond = growth * scan.fit.n_exceedances
    size = min(beyond, _MOST_VALUES)
    ranks = np.append(size, np.arange(size, 0, -1) - 0.5)
    first, *values = scan.levels[scan.chosen] + excess_at(np.log(ranks / beyond), tail.shape, tail.scale)
    side = replace(
        scan.side, values=np.array(values), total=growth * scan.side.total, resolution=0.0, classes=None
    )
    full = scan_thresholds(replace(side, floor=first), threshold=side.threshold(first))
    # Ideal data fit alike at every candidate, so every third one spans the range well enough.
    kept = np.unique([*range(0, len(full.fits), 3), len(full.fits) - 1])
    return replace(full, levels=full.levels[kept], fits=tuple(full.fits[index] for index in kept))

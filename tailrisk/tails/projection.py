"""The fit that a larger sample would give, if it agreed with the present model."""

from dataclasses import replace

import numpy as np

from tailrisk.distributions.numerics import kinks_of, log_between
from tailrisk.distributions.spliced import Spliced
from tailrisk.findings.base import mute_findings
from tailrisk.tails.core import Core
from tailrisk.tails.exceedances.side import outwards
from tailrisk.tails.gpd.fit import fit_side
from tailrisk.tails.multipart.selection import usual_count
from tailrisk.tails.result import TailFit, is_multipart
from tailrisk.tails.thresholds.scan import ThresholdScan, scan_thresholds

_MOST_VALUES = 2500


def projected(fit: TailFit, growth: int) -> TailFit:
    """The fit to `growth` times as many observations, which lie exactly on the quantiles of `fit.model`.

    A formula in the square root of the sample would promise too much: the far tail always rests on the same
    few exceedances, and only moves outwards as the sample grows.
    """
    model = fit._spliced
    with mute_findings():
        lower, upper = (_projected_scan(scan, model, growth, is_multipart(fit)) for scan in fit._scans)
    kinks = kinks_of(model.core)
    bridges = [
        np.linspace(end, scan.fit.threshold, 12)
        for end, scan in ((kinks[0], lower), (kinks[-1], upper))
        if not kinks[0] < scan.fit.threshold < kinks[-1]
    ]
    edges = np.unique(np.concatenate([kinks, lower.thresholds, upper.thresholds, *bridges]))
    edges = edges[np.diff(edges, prepend=-np.inf) > 1e-9 * model.upper.scale]
    masses = np.exp(log_between(model, np.append(-np.inf, edges), np.append(edges, np.inf)))
    total = growth * fit.total
    core = Core(edges, total * masses)
    return replace(
        fit, total=total, _scans=(lower, upper), _core=core, _sample=None, _far=None, _estimate=None
    )


def _projected_scan(scan: ThresholdScan, model: Spliced, growth: int, multipart: bool) -> ThresholdScan:
    total = growth * scan.side.total
    size = min(growth * scan.fit.n_exceedances, _MOST_VALUES)
    if multipart:
        innermost = growth * scan.fits[0].n_exceedances
        size = min(usual_count(total, pooled=scan.side.pooled), innermost, _MOST_VALUES)
    shares = np.append(size, np.arange(size, 0, -1) - 0.5) / total
    positions = model.isf(shares) if scan.side.tail == "upper" else model.ppf(shares)
    levels = outwards(scan.side.tail) * (positions - scan.side.centre)
    side = replace(scan.side, values=levels[1:], total=total, resolution=0.0, floor=levels[0], classes=None)
    if multipart:
        return replace(scan, side=side, levels=levels[:1], fits=(fit_side(side, levels[0]),), chosen=0)
    full = scan_thresholds(side, threshold=side.threshold(levels[0]))
    # Ideal data fit alike at every candidate, so every third one spans the range well enough.
    kept = np.unique([*range(0, len(full.fits), 3), len(full.fits) - 1])
    return replace(full, levels=full.levels[kept], fits=tuple(full.fits[index] for index in kept))

"""Writing a fit as a model file. `loading` has the schema, and reads it back."""

from typing import TYPE_CHECKING, Any

from tailrisk.distributions.saved import model_fields, model_json
from tailrisk.tails.saved_origin import SavedFinding, SavedOrigin
from tailrisk.tails.thresholds.scan import ThresholdScan

if TYPE_CHECKING:
    from tailrisk.tails.recombined import RecombinedFit
    from tailrisk.tails.result import TailFit

FACTS = ("total", "pooled", "allow_end_point", "extremal_index", "seed")


def fit_json(fit: "TailFit", **assumed: float) -> str:
    simulated = bool(fit.origin and fit.origin.simulated)
    return model_json(fit.model, unit=fit.unit, simulated=simulated, fit=_fit_fields(fit), **assumed)


def recombined_json(mixed: "RecombinedFit", **assumed: float) -> str:
    groups = [
        {"name": name, "share": share, "fit": _fit_fields(mixed.fits[name])}
        for name, share in mixed.shares.items()
    ]
    first, *_ = mixed.fits.values()
    return model_json(
        mixed,
        unit=first.unit,
        simulated=bool(first.origin and first.origin.simulated),
        groups=groups,
        **assumed,
    )


def _fit_fields(fit: "TailFit") -> dict[str, Any]:
    far = [
        {"distances": each.distances.tolist(), "total": each.total, "weight": each.weight}
        for each in fit._far or ()
    ]
    return {
        **{name: getattr(fit, name) for name in FACTS},
        "release": fit._release,
        "warnings": [SavedFinding.of(finding).model_dump() for finding in fit.warnings],
        "humps": [
            {"centre": each.centre, "scale": each.scale, "count": each.count, "share": each.share}
            for each in fit._clusters
        ],
        "origin": fit.origin and SavedOrigin.of(fit.origin).model_dump(),
        "far_values": far or None,
        "estimate": model_fields(fit._spliced) if fit._spliced != fit._classical_model else None,
        "core": {"edges": fit._core.edges.tolist(), "counts": fit._core.counts.tolist()},
        **{str(scan.side.tail): _side_fields(scan) for scan in fit._scans},
    }


def _side_fields(scan: ThresholdScan) -> dict[str, Any]:
    return {
        **{name: getattr(scan.side, name) for name in ("centre", "total", "resolution", "floor")},
        **{name: getattr(scan, name) for name in ("method", "reason", "chosen")},
        "candidates": [
            {
                "level": level,
                **{name: getattr(fit, name) for name in ("threshold", "shape", "scale", "loglik")},
            }
            for level, fit in zip(scan.levels.tolist(), scan.fits, strict=True)
        ],
        "values": scan.side.values.tolist(),
        **({"edges": scan.side.classes.edges.tolist()} if scan.side.classes else {}),
    }

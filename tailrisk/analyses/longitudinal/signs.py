"""Whether a positive time is separation gained or lost. Losses read as gains put the risk on the wrong tail."""

import re
from dataclasses import replace

from tailrisk.data.io.headers import key
from tailrisk.data.sample import Origin, Sample, negated
from tailrisk.errors import InputError
from tailrisk.spelling import spell

_LOSS, _GAIN = re.compile("loss|lost|erosion|catchup"), re.compile("gain")


def named_like_a_loss(origin: Origin | None) -> bool:
    name = key(origin.column or "") if origin else ""
    return bool(_LOSS.search(name)) and not _GAIN.search(name)


def refuse_unclear_sign(origin: Origin | None, holds: str | None) -> None:
    if origin is None:
        return
    if holds == "losses" and origin.negated:
        raise InputError(
            f"This model was turned into gains when it was fitted. Drop {spell('holds', 'losses')}."
        )
    if holds is None and named_like_a_loss(origin):
        raise InputError(
            f"Column {origin.column!r} is named like a loss. If a positive value is separation lost, add "
            f"{spell('holds', 'losses')}; if a loss is negative, {spell('holds', 'gains')}."
        )


def as_gains(sample: Sample, holds: str | None) -> Sample:
    """The sample with its losses negative."""
    if sample.absolute:
        return sample
    refuse_unclear_sign(sample.origin, holds)
    if holds != "losses":
        return sample
    origin = sample.origin and replace(
        sample.origin, column=f"gain, the negative of {sample.origin.column}", negated=True
    )
    return negated(sample).replace(origin=origin)

"""Options of `tailrisk reproduce`."""

from typing import Literal

from tailrisk.analyses.options.base import Options, option


class ReproduceOptions(Options):
    """Recompute the figures of the source papers, and set each beside the published one. A mismatch exits 1.

    Example: tailrisk reproduce --paper nats-trial
    """

    paper: Literal["fujita", "nats-trial", "nats-baseline", "nopac", "mori"] | None = option(
        None, "Only this paper: fujita, nats-trial, nats-baseline, nopac or mori."
    )

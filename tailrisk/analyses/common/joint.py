"""The sources of an answer that rests on more than one, such as the errors of two routes."""

from collections.abc import Callable
from dataclasses import dataclass

from tailrisk.analyses.common.source import Source
from tailrisk.tails.result import TailFit


@dataclass(frozen=True, eq=False)
class JointSource:
    """Whatever is done to it is done to each. A source may stand in several places, and then shares its draws."""

    each: tuple[Source, ...]

    @property
    def distinct(self) -> list[Source]:
        return list(dict.fromkeys(self.each))

    @property
    def members(self) -> list[TailFit]:
        return [fit for source in self.distinct for fit in source.members]

    def refitted(self, change: Callable[[TailFit], TailFit]) -> "JointSource":
        return self._mapped(lambda source: source.refitted(change))

    def assuming(self, max_shape: float | None) -> "JointSource":
        return self._mapped(lambda source: source.assuming(max_shape))

    def _mapped(self, change: Callable[[Source], Source]) -> "JointSource":
        changed = {source: change(source) for source in self.distinct}
        return JointSource(tuple(changed[source] for source in self.each))

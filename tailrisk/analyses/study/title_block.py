"""What the analyst says of a report, as opposed to what tailrisk computes."""

from dataclasses import asdict, dataclass, replace


@dataclass(frozen=True)
class TitleBlock:
    """Each field is a key at the top of a study file, a flag, and an argument of `write_report`."""

    title: str | None = None
    author: str | None = None
    reference: str | None = None
    conclusion: str | None = None

    def given(self) -> dict[str, str]:
        return {name: text for name, text in asdict(self).items() if text and text.strip()}

    def under(self, other: "TitleBlock") -> "TitleBlock":
        """This block, with whatever `other` gives in place of its own."""
        return replace(self, **other.given())

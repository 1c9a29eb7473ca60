"""What an import observed and what it assumed, kept apart."""

from dataclasses import dataclass, field

from planner.errors import warn
from planner.text.language import percent_text, say, short_figure

Note = tuple[str, str]  # topic, sentence


@dataclass
class Notes:
    sources: list[Note] = field(default_factory=list)
    observed: list[Note] = field(default_factory=list)
    assumed: list[Note] = field(default_factory=list)
    checks: list[Note] = field(default_factory=list)
    # Warnings wait, as a calibration may be tried and then set aside.
    pending: list[str] = field(default_factory=list, repr=False)

    def observe(self, topic: str, sentence: str) -> None:
        self.observed.append((topic, sentence))

    def assume(self, topic: str, sentence: str, *, warning: bool = False) -> None:
        if (topic, sentence) in self.assumed:  # several files may call for the same one
            return
        self.assumed.append((topic, sentence))
        if warning:
            self.pending.append(sentence)

    def warn(self) -> None:
        while self.pending:
            warn(self.pending.pop(0))

    def parts(self) -> dict[str, list[Note]]:
        return {name: getattr(self, name) for name in ("sources", "observed", "assumed", "checks")}

    def sections(self) -> dict[str, list[Note]]:
        return {
            say("Sources"): self.sources,
            say("Observed"): self.observed,
            say("Assumed"): self.assumed,
            say("Checks"): self.checks,
        }

    def rows(self) -> list[tuple[str, ...]]:
        """The rows of the workbook's notes sheet."""
        return [row for heading, notes in self.sections().items() for row in [(heading,), *notes]]


def figure(value: float) -> str:
    return short_figure(round(value, 6))


def percent(share: float) -> str:
    return percent_text(round(share, 6))

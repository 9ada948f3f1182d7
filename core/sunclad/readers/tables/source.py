"""A table's file, the study's settings for it, and what there is to say about it."""

from dataclasses import dataclass, field
from pathlib import Path

from sunclad.model.errors import InputError
from sunclad.study.demand import DemandSettings
from sunclad.study.prices import PriceTable


@dataclass(frozen=True, eq=False)
class Source:
    path: Path
    settings: DemandSettings | PriceTable
    section: str
    """Where the settings stand in a study, such as "demand"."""
    notes: list[str] = field(default_factory=list)

    def note(self, text: str, setting: str | None = None) -> None:
        """Say what was assumed, and which ``setting`` overrides it."""
        key = f" ({self.section}.{setting})" if setting else ""
        self.notes.append(f"{self.path.name}: {text}{key}.")

    def fault(self, text: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{f', line {line}' if line else ''}: {text}")

    def question(
        self, doubt: str, setting: str, choices: str, line: int | None = None
    ) -> InputError:
        """Return the error for a table that can be read in more than one way."""
        return self.fault(f"{doubt}. Set {self.section}.{setting} to {choices}.", line)

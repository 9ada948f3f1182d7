"""The errors and warnings that users are meant to see."""

import difflib
from collections.abc import Iterable

_SERIOUS = "Check this first: "


class SuncladError(Exception):
    """A failure whose message is written for the user."""


class InputError(SuncladError, ValueError):
    """The input is at fault. The message names the file, the place and the cure."""


class SimulationError(SuncladError, RuntimeError):
    """EnergyPlus or Radiance failed."""


def serious(warning: str) -> str:
    """Mark a warning that puts a result's headline figures in doubt."""
    return _SERIOUS + warning


def is_serious(warning: str) -> bool:
    return warning.startswith(_SERIOUS)


def in_order(warnings: Iterable[str]) -> tuple[str, ...]:
    """Return each warning once, the serious ones first."""
    return tuple(sorted(dict.fromkeys(warnings), key=is_serious, reverse=True))


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."

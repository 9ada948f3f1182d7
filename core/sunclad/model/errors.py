"""The errors that users are meant to see."""

import difflib
from collections.abc import Iterable


class SuncladError(Exception):
    """A failure whose message is written for the user."""


class InputError(SuncladError, ValueError):
    """The input is at fault. The message names the file, the place and the cure."""


class SimulationError(SuncladError, RuntimeError):
    """EnergyPlus or Radiance failed."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    names = list(by_folded.values())
    return f"Choose from: {', '.join(names[:30])}{', ...' if len(names) > 30 else ''}."

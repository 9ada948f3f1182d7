"""The range of a colour scale, and the round numbers along it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sunclad.model.errors import InputError
from sunclad.writers.colours import yield_colours

_MOST_STEPS = 6
_LEAST_SPAN = 0.1
"""Of the greatest value. On a narrower scale, like panels would seem to differ greatly."""
_LEAST_GAP = 0.1
"""Of the range: what keeps a number clear of that at an end."""


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    has_less: bool = False
    has_more: bool = False
    """Whether any value lies beyond that end, and so takes its colour."""

    def colours(self, values: Sequence[float]) -> list[tuple[int, int, int]]:
        return yield_colours(values, (self.low, self.high))

    def ticks(self) -> list[tuple[float, str]]:
        """Return the ends and the round numbers between them: each one's share, and its text."""
        span = self.high - self.low
        step = _round_step(span, _MOST_STEPS + 1)  # rounding the ends may have added one
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        inner = [((n * step - self.low) / span, _text(n * step, step)) for n in counts]
        return [
            (0.0, _text(self.low, step) + " or less" * self.has_less),
            *(tick for tick in inner if _LEAST_GAP <= tick[0] <= 1 - _LEAST_GAP),
            (1.0, _text(self.high, step) + " or more" * self.has_more),
        ]


def scale_for(
    values: Sequence[float], low: float | None, high: float | None, *, from_zero: bool = False
) -> Scale:
    """Return a scale with the ends given. An end that is not given is a round number."""
    least, most = min(values), max(values)
    if low is not None and high is not None and low >= high:
        raise InputError(f"low = {low:g} is not below high = {high:g}. Swap them, or move one.")
    bottom = low if low is not None else 0.0 if from_zero else least
    top = most if high is None else high
    span = max(top - bottom, _LEAST_SPAN * max(abs(bottom), abs(top))) or 1.0
    step = _round_step(span, _MOST_STEPS)
    if low is None:
        if high is not None or bottom > 0:  # like panels are then bright, and not dark
            bottom = top - span
        low = step * math.floor(bottom / step + 1e-9)
    if high is None:
        high = step * math.ceil((bottom + span) / step - 1e-9)
    return Scale(low, high, least < low - 1e-9 * step, most > high + 1e-9 * step)


def _round_step(span: float, most: int) -> float:
    """Return the least of 1, 2 and 5 times a power of ten that crosses a span in few steps."""
    decade = 10.0 ** math.floor(math.log10(span / most))
    return next(n * decade for n in (1, 2, 5, 10) if span / (n * decade) <= most + 1e-9)


def _text(value: float, step: float) -> str:
    """An end that the user gave keeps two more digits than the steps have."""
    return f"{round(value, max(2 - math.floor(math.log10(step)), 1)) + 0.0:,.10g}"

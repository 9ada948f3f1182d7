"""Pictures as plain data, so that a job can add to the report without knowing how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float]
    kind: Literal["line", "bars", "points", "band"] = "line"
    y_high: Sequence[float] = ()
    """A band's upper edge; ``y`` is its lower."""


@dataclass(frozen=True)
class Chart:
    """The axes' labels carry their units."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    note: str = ""


@dataclass(frozen=True)
class Shape:
    rings: Sequence[Sequence[Sequence[float]]]
    """The outline, then any holes, as x and y."""
    value: float | None = None
    """None is drawn as grey background."""
    label: str = ""


@dataclass(frozen=True)
class Plan:
    """Shapes seen from above, in metres with north up. Later ones cover earlier ones."""

    title: str
    value_label: str
    shapes: Sequence[Shape]
    note: str = ""

"""What only the report needs of a result. Lengths are metres, in the scene's frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.panels import CORNERS

FLUSH_ID = 0
"""The id of plain flush cladding. Those of the front start at 1."""


@dataclass(frozen=True)
class Location:
    """Where the weather was measured, which fixes the sun's path."""

    name: str
    latitude: float
    longitude: float
    time_zone: float


@dataclass(frozen=True)
class Material:
    """One line of the bill of materials."""

    item: str
    description: str
    surface: str
    """Empty for what serves the whole building."""
    quantity: float
    unit: str


@dataclass(frozen=True, eq=False)
class PanelGroup:
    """Panels of one shape and orientation on one surface, with their year."""

    surface: str
    centres: Floats
    """(n, 3)"""
    half_sides: Floats
    """(2, 3) from a centre to the middles of two edges, anticlockwise seen from the front."""
    tilt: float
    azimuth: float
    poa_kwh_m2: Floats
    energy_kwh: Floats
    outline: Floats = field(default_factory=CORNERS.copy)
    """(m, 2) shares of the two sides, about the centre."""

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def outlines(self) -> Floats:
        """(n, m, 3)"""
        return np.asarray(self.centres[:, None] + 2 * self.outline @ self.half_sides)

    @property
    def size_m(self) -> tuple[float, float]:
        """The long edge and the short one."""
        short, long = sorted(2 * np.linalg.norm(self.half_sides, axis=1))
        return float(long), float(short)


@dataclass(frozen=True, eq=False)
class DesignSummary:
    """A design as the report shows it. Without its hours, only its totals are known."""

    id: int | None
    """None for a saved design that is not on the front."""
    design: Mapping[str, Mapping[str, Any]]
    totals: Mapping[str, float | None]
    groups: tuple[PanelGroup, ...] = ()
    hourly_kwh: Floats | None = None
    losses: Mapping[str, float] = field(default_factory=dict)
    balances: Mapping[str, Sequence[float]] = field(default_factory=dict)
    materials: tuple[Material, ...] = ()


@dataclass(frozen=True, eq=False)
class ReportData:
    """The designs that were not chosen, and the light on the bare walls."""

    maps: Mapping[str, Floats] = field(default_factory=dict)
    """kWh/m² a year by façade id: (rows, columns) of cells over its bounds, the top row first."""
    alternatives: tuple[DesignSummary, ...] = ()
    objectives: Mapping[str, int] = field(default_factory=dict)
    """Each objective's key in the totals, and the sign that makes less better."""


def attitude(tilt: float, azimuth: float) -> str:
    """Say how panels are tilted and, unless they lie level, which way they face."""
    return f"tilt {tilt:.0f}°" + (f", azimuth {azimuth:.0f}°" if tilt else "")

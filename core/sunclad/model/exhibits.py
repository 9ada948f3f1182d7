"""What only the report needs of a result. Lengths are metres, in the scene's frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats

FLUSH_ID = 0
"""The id of plain flush cladding. Those of the front start at 1."""


@dataclass(frozen=True)
class Place:
    """Where the weather was measured, which fixes the sun's path."""

    name: str
    latitude: float
    longitude: float
    time_zone: float


@dataclass(frozen=True, eq=False)
class Grid:
    """Panels of one size and orientation on one surface, with their year."""

    surface: str
    centres: Floats
    """(n, 3)"""
    half_sides: Floats
    """(2, 3) from a centre to the middles of two edges, anticlockwise seen from the front."""
    tilt: float
    azimuth: float
    poa_kwh_m2: Floats
    energy_kwh: Floats

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def corners(self) -> Floats:
        """(n, 4, 3)"""
        signs = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        return np.asarray(self.centres[:, None] + signs @ self.half_sides)

    @property
    def size_m(self) -> tuple[float, float]:
        """The long edge and the short one."""
        short, long = sorted(2 * np.linalg.norm(self.half_sides, axis=1))
        return float(long), float(short)


@dataclass(frozen=True, eq=False)
class Portion:
    """One side under one layout. Designs share portions, and are the sum of theirs."""

    grids: tuple[Grid, ...]
    hourly_kwh: Floats
    losses: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Exhibits:
    """The designs that were not chosen, and the light on the bare walls."""

    maps: Mapping[str, Floats] = field(default_factory=dict)
    """kWh/m² a year by façade id: (rows, columns) of cells over its bounds, the top row first."""
    portions: tuple[Portion, ...] = ()
    designs: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """The indices of each design's portions, by its id."""
    objectives: Mapping[str, int] = field(default_factory=dict)
    """Each objective's key in the totals, and the sign that makes less better."""
    flush_design: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    flush_totals: Mapping[str, float | None] = field(default_factory=dict)

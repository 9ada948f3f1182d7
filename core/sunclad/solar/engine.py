"""The one interface to irradiance, and the fast engine behind it."""

import threading
from collections.abc import Sequence
from typing import Protocol

from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Panels
from sunclad.model.progress import Progress, silent
from sunclad.model.scene import Surface
from sunclad.solar.field import Field
from sunclad.solar.lattice import lattice_irradiance
from sunclad.solar.surroundings import Surroundings
from sunclad.solar.traced import traced_irradiance


class Engine(Protocol):
    """Works out the light on panels in one scene and climate."""

    def irradiance(
        self, groups: Sequence[Panels], workers: int = 1, progress: Progress = silent
    ) -> list[Irradiance]:
        """Return the light on each group, none of them empty, with all of them in place."""
        ...

    def estimate(self, panels: Panels, workers: int = 1) -> Irradiance:
        """Return the light on one group alone, as quickly as can be: for searching."""
        ...


class FastEngine:
    """Takes the lattice path for a single grid on an open wall, and traces anything else."""

    def __init__(self, surroundings: Surroundings, reach_m: float) -> None:
        """``reach_m`` is the farthest that any lattice's panels will stand from their surface."""
        self.surroundings, self._reach_m = surroundings, reach_m
        self._fields: dict[Surface, Field] = {}
        self._lock = threading.Lock()

    def irradiance(
        self, groups: Sequence[Panels], workers: int = 1, progress: Progress = silent
    ) -> list[Irradiance]:
        lattice = groups[0].lattice if len(groups) == 1 else None
        if lattice is None or self.field(lattice.surface).is_hemmed_in:
            return traced_irradiance(self.surroundings, groups, workers, progress)
        return [self.estimate(groups[0], workers)]

    def estimate(self, panels: Panels, workers: int = 1) -> Irradiance:
        if panels.lattice is None:
            return self.irradiance([panels], workers)[0]
        field = self.field(panels.lattice.surface)
        return lattice_irradiance(field, panels, panels.lattice, workers)

    def field(self, surface: Surface) -> Field:
        with self._lock:
            if surface not in self._fields:
                self._fields[surface] = Field(self.surroundings, surface, self._reach_m)
            return self._fields[surface]

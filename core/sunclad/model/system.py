"""What every job proposes: arrays of panels, and a battery."""

from dataclasses import dataclass, replace

from sunclad.model.arrays import Flags
from sunclad.model.module import Module
from sunclad.model.panels import Mounting, Panels


@dataclass(frozen=True, eq=False)
class Array:
    """Panels of one module type and mounting, on one inverter."""

    panels: Panels
    module: Module
    mounting: Mounting = "rack"
    on_roof: bool = False
    tracks_to_tilt: float | None = None
    """If the panels turn about their upper edge to follow the sun's height: their steepest tilt."""

    def __len__(self) -> int:
        return len(self.panels)

    @property
    def area_m2(self) -> float:
        return float(self.panels.areas_m2.sum())

    @property
    def kwp(self) -> float:
        """Power, cost and carbon are the module's, in proportion to the panels' area."""
        return round(self.area_m2 / self.module.area_m2, 9) * self.module.power_w / 1000

    def subset(self, keep: Flags) -> "Array":
        return replace(self, panels=self.panels.subset(keep))


@dataclass(frozen=True, eq=False)
class System:
    """Everything behind one meter. No array is empty."""

    arrays: tuple[Array, ...] = ()
    battery_kwh: float | None = None
    """None takes the best for NPV of those that the study offers."""

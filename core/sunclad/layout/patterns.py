"""The panels that a layout puts on some walls, whatever its pattern."""

from collections.abc import Sequence

from sunclad.layout.fitted import place_fitted
from sunclad.layout.grid import place_grid
from sunclad.layout.wall import Wall
from sunclad.model.module import Module
from sunclad.model.panels import Layout
from sunclad.model.system import Array


def place(walls: Sequence[Wall], layout: Layout, module: Module) -> list[Array]:
    """Return an array for each wall that takes any panel of a standard size."""
    fill = place_fitted if layout.pattern == "fitted" else place_grid
    groups = (fill(wall, layout, module.length_m, module.width_m) for wall in walls)
    return [Array(panels, module, layout.mounting) for panels in groups if len(panels)]

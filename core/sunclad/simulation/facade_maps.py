"""The year's light on the bare façades, for the report."""

import math
from dataclasses import replace

import numpy as np
import shapely
from threadpoolctl import threadpool_limits

from sunclad.geometry.envelope.bays import probes
from sunclad.model.arrays import Floats
from sunclad.model.report_data import ReportData
from sunclad.model.scene import Surface
from sunclad.result import Result
from sunclad.simulation.simulator import Simulator
from sunclad.solar.sunlight import irradiation_kwh_m2

_MAP_CELLS = 8000
"""For the whole building, which bounds the time whatever its size."""
_FINEST_CELL_M = 0.5
_MOST_MAPS = 24
_OFF_WALL_M = 0.06
"""Clear of windows that stand a little proud."""


def with_maps(result: Result, simulator: Simulator) -> Result:
    """Add the year's light on the largest façades, with no panels on them."""
    clad = {panel.surface for panel in result.panels}
    exposed = [facade for facade in simulator.site.scene.facades if facade.free.area > 1]
    facades = sorted(exposed, key=lambda f: (f.id not in clad, -f.free.area))[:_MOST_MAPS]
    area_m2 = sum(facade.outline.envelope.area for facade in facades)
    cell_m = max(math.sqrt(area_m2 / _MAP_CELLS), _FINEST_CELL_M)
    with threadpool_limits(1, "blas"):
        maps = {facade.id: _light_map(simulator, facade, cell_m) for facade in facades}
    return replace(result, exhibits=replace(result.exhibits or ReportData(), maps=maps))


def _light_map(simulator: Simulator, facade: Surface, cell_m: float) -> Floats:
    """Return the year's kWh/m² on each cell of a bare façade, with the top row first."""
    left, bottom, right, top = facade.outline.bounds
    u, v = np.meshgrid(_middles(left, right, cell_m), _middles(bottom, top, cell_m)[::-1])
    # Cells past the wall or inside a neighbour take the nearest light, so that edges do not blur.
    inner = facade.free.buffer(-0.02, join_style="mitre")
    lines = shapely.shortest_line(
        facade.free if inner.is_empty else inner, shapely.points(u.ravel(), v.ravel())
    )
    points, axes = probes(facade, shapely.get_coordinates(lines)[::2], _OFF_WALL_M)
    light = irradiation_kwh_m2(simulator.surroundings, points, axes[:, 2].copy())
    return np.asarray(light.reshape(u.shape), np.float32)


def _middles(low: float, high: float, cell_m: float) -> Floats:
    count = max(round((high - low) / cell_m), 1)
    return np.asarray(low + (np.arange(count) + 0.5) * (high - low) / count)

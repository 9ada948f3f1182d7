"""The one step that adds what only the report needs. Searches and scoring never pay for it."""

import math
from dataclasses import replace

import numpy as np
import shapely

from sunclad.jobs.facades.cladding import Cladding
from sunclad.metrics.market import Market
from sunclad.metrics.totals import totals
from sunclad.model.arrays import Floats
from sunclad.model.exhibits import FLUSH_ID, Exhibits, Grid, Portion
from sunclad.model.panels import Layout
from sunclad.model.result import Result
from sunclad.model.scene import Surface, tilt_and_azimuth
from sunclad.pv.power import Array, Output
from sunclad.search.objectives import OBJECTIVES
from sunclad.simulation.score import loss_steps, parameters
from sunclad.simulation.simulator import Production, Simulator, together

_MAP_CELLS = 8000
"""For the whole building, which bounds the time whatever its size."""
_FINEST_CELL_M = 0.5
_MOST_MAPS = 24


def with_exhibits(result: Result, cladding: Cladding, market: Market) -> Result:
    """Add the bare façades' light and, to a front, each design's panels and flush cladding."""
    result = with_maps(result, cladding.simulator)
    if not result.front or result.exhibits is None:
        return result
    study = cladding.site.study
    designs = {
        each.id: {side: Layout(**values) for side, values in each.design.items()}
        for each in result.front
    }
    flush = {side: layout for side in cladding.sides if (layout := _plain_flush(cladding, side))}
    designs |= {FLUSH_ID: flush} if flush else {}
    distinct = list(dict.fromkeys(pair for design in designs.values() for pair in design.items()))
    made = [_portion(cladding, *pair) for pair in distinct]
    index = {pair: number for number, pair in enumerate(distinct)}
    clad = together([made[index[pair]][1] for pair in flush.items()])
    exhibits = replace(
        result.exhibits,
        portions=tuple(portion for portion, _ in made),
        designs={key: tuple(map(index.__getitem__, d.items())) for key, d in designs.items()},
        objectives=dict(OBJECTIVES[name] for name in study.search.objectives),
        flush_design=parameters(flush),
        flush_totals=totals(clad.hardware, clad.hourly_kwh, market) if flush else {},
    )
    return replace(result, exhibits=exhibits)


def with_maps(result: Result, simulator: Simulator) -> Result:
    """Add the year's light on the largest façades, with no panels on them."""
    clad = {panel.surface for panel in result.panels}
    exposed = [facade for facade in simulator.scene.facades if facade.free.area > 1]
    facades = sorted(exposed, key=lambda f: (f.id not in clad, -f.free.area))[:_MOST_MAPS]
    area_m2 = sum(facade.outline.envelope.area for facade in facades)
    cell_m = max(math.sqrt(area_m2 / _MAP_CELLS), _FINEST_CELL_M)
    maps = {facade.id: _light_map(simulator, facade, cell_m) for facade in facades}
    return replace(result, exhibits=replace(result.exhibits or Exhibits(), maps=maps))


def _plain_flush(cladding: Cladding, side: str) -> Layout | None:
    """Return landscape or portrait, whichever fits more panels, with none left out."""
    joint_m = cladding.site.study.layout.joint_m
    layouts = [Layout(rotation=r, gap_h=joint_m, gap_v=joint_m, mounting="flush") for r in (0, 90)]
    counts = [sum(len(a.panels) for a in cladding.placed(side, layout)) for layout in layouts]
    return layouts[int(np.argmax(counts))] if any(counts) else None


def _portion(cladding: Cladding, side: str, layout: Layout) -> tuple[Portion, Production]:
    pairs = cladding.each_alone(side, layout)
    production = together([cladding.simulator.production(*pair) for pair in pairs])
    hourly_kwh = production.hourly_kwh.astype(np.float32)
    losses = loss_steps(cladding.simulator, pairs, float(hourly_kwh.sum(dtype=float)))
    return Portion(tuple(_grid(*pair) for pair in pairs), hourly_kwh, losses), production


def _grid(array: Array, output: Output) -> Grid:
    panels = array.panels
    tilt, azimuth = map(float, tilt_and_azimuth(panels.normal))
    half_sides = panels.axes[:2] * [[panels.length_m / 2], [panels.width_m / 2]]
    yearly = output.panel_kwh_m2(), output.panel_kwh()
    return Grid(panels.surface_id, panels.centres, half_sides, tilt, azimuth, *yearly)


def _light_map(simulator: Simulator, facade: Surface, cell_m: float) -> Floats:
    """Return the year's kWh/m² on each cell of a bare façade, with the top row first."""
    left, bottom, right, top = facade.outline.bounds
    u, v = np.meshgrid(_middles(left, right, cell_m), _middles(bottom, top, cell_m)[::-1])
    # Cells past the wall or inside a neighbour take the nearest light, so that edges do not blur.
    inner = facade.free.buffer(-0.02, join_style="mitre")
    lines = shapely.shortest_line(
        facade.free if inner.is_empty else inner, shapely.points(u.ravel(), v.ravel())
    )
    light = simulator.bare_kwh_m2(facade, shapely.get_coordinates(lines)[::2])
    return np.asarray(light.reshape(u.shape), np.float32)


def _middles(low: float, high: float, cell_m: float) -> Floats:
    count = max(round((high - low) / cell_m), 1)
    return np.asarray(low + (np.arange(count) + 0.5) * (high - low) / count)

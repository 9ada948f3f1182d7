"""The designs that the report sets beside the chosen one."""

import numpy as np

from sunclad.jobs.facades.cladding import Cladding
from sunclad.model.panels import Design, Layout
from sunclad.model.report_data import DesignSummary, PanelGroup
from sunclad.model.scene import tilt_and_azimuth
from sunclad.model.system import Array
from sunclad.pv.power import Output
from sunclad.simulation.materials import bill_of_materials
from sunclad.simulation.performance import Performance
from sunclad.simulation.score import parameters
from sunclad.study.schema import Study


def plain_flush(cladding: Cladding) -> Design:
    """Clad each side in landscape or portrait, whichever fits more panels, with none left out."""
    joint_m, design = cladding.site.study.layout.joint_m, dict[str, Layout]()
    layouts = [Layout(rotation=r, gap_h=joint_m, gap_v=joint_m, mounting="flush") for r in (0, 90)]
    for side in cladding.sides:
        counts = [sum(map(len, cladding.placed(side, layout))) for layout in layouts]
        design |= {side: layouts[int(np.argmax(counts))]} if any(counts) else {}
    return design


def summarised(
    number: int, design: Design, performance: Performance, study: Study
) -> DesignSummary:
    system, cash = performance.system, performance.cash
    return DesignSummary(
        number,
        parameters(design),
        performance.totals,
        tuple(map(_group, system.arrays, performance.outputs)),
        performance.production.hourly_kwh.astype(np.float32),
        performance.losses,
        cash.balances(),
        bill_of_materials(system, cash.battery_kwh, study.losses.dc_ac_ratio),
    )


def _group(grid: Array, output: Output) -> PanelGroup:
    panels = grid.panels
    tilt, azimuth = map(float, tilt_and_azimuth(panels.normals[0]))
    each = panels.axes[:, :2] * panels.sizes_m[:, :, None] / 2
    half_sides = each[0] if np.allclose(each, each[0]) else each.astype(np.float32)
    yearly = output.panel_kwh_m2, output.panel_kwh
    return PanelGroup(panels.surface_id, panels.centres, half_sides, tilt, azimuth, *yearly)

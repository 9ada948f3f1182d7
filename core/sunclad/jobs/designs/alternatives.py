"""The designs that the report sets beside the chosen one."""

import numpy as np

from sunclad.jobs.facades.cladding import Cladding
from sunclad.model.design import Design, parameters
from sunclad.model.panels import Layout
from sunclad.model.report_data import DesignSummary, panel_groups
from sunclad.simulation.materials import bill_of_materials
from sunclad.simulation.performance import Performance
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
    by_kwp, groups = any(array.cell_areas_m2 is not None for array in system.arrays), []
    for array, output in zip(system.arrays, performance.outputs, strict=True):
        kwp = array.rated_areas_m2 * array.kwp / array.rated_areas_m2.sum() if by_kwp else None
        groups += panel_groups(array.panels, output.panel_kwh_m2, output.panel_kwh, kwp)
    inactive = filter(None, (array.inactive for array in system.arrays))
    return DesignSummary(
        number,
        parameters(design),
        performance.totals,
        tuple(groups),
        performance.production.hourly_kwh.astype(np.float32),
        performance.losses,
        cash.balances(),
        bill_of_materials(system, cash.battery_kwh, study.losses.dc_ac_ratio),
        tuple(
            group for each in inactive for group in panel_groups(each, *np.zeros((2, len(each))))
        ),
    )

"""What a system delivers: its light, its electricity and its money."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunclad.layout.tailored.cells import standard_cells
from sunclad.metrics.cash_flow import CashFlow, cash_flow
from sunclad.metrics.hardware import hardware
from sunclad.metrics.market import Market
from sunclad.metrics.totals import totals
from sunclad.model.arrays import Floats
from sunclad.model.panels import Panels
from sunclad.model.result import InactivePanel, PanelResult, Totals
from sunclad.model.scene import Frame, tilt_and_azimuth
from sunclad.model.system import Array, System
from sunclad.model.weather import HOURS_PER_YEAR
from sunclad.pv.power import Output, steps
from sunclad.simulation.simulator import QUIETLY, Execution, Production, Simulator
from sunclad.site.load import Site


@dataclass(frozen=True, eq=False)
class Performance:
    """A system, simulated."""

    system: System
    outputs: tuple[Output, ...]
    """One for each array."""
    production: Production
    cash: CashFlow
    steps: tuple[str, ...]
    """The losses that the study reports."""

    @functools.cached_property
    def totals(self) -> Totals:
        return totals(self.cash)

    @property
    def poa_sum_w_m2(self) -> Floats:
        """Each hour's irradiance, summed over the panels."""
        return sum((output.poa_sum_w_m2 for output in self.outputs), np.zeros(HOURS_PER_YEAR))

    @property
    def losses(self) -> dict[str, float]:
        """The unshaded yield, then the change that each step makes to it."""
        names = ("unshaded", *self.steps)
        left_kwh = [sum(output.steps_kwh[step] for output in self.outputs) for step in names]
        return dict(zip(names, np.diff(left_kwh, prepend=0.0).tolist(), strict=True))

    def panels(self, frame: Frame) -> tuple[PanelResult, ...]:
        pairs = enumerate(zip(self.system.arrays, self.outputs, strict=True), start=1)
        panels = [panel for number, pair in pairs for panel in _panels(frame, number, *pair)]
        for row, fields in _in_strings(self.system.arrays):
            panels[row] = replace(panels[row], **fields)
        return tuple(panels)

    def inactive_panels(self, frame: Frame) -> tuple[InactivePanel, ...]:
        groups = filter(None, (array.inactive for array in self.system.arrays))
        return tuple(InactivePanel(**place) for each in groups for place in _places(frame, each))


def simulate_system(
    simulator: Simulator, system: System, market: Market, how: Execution = QUIETLY
) -> Performance:
    """Follow the light to every panel, and the electricity to the meter, in every hour."""
    outputs = simulator.outputs(system.arrays, how)
    return appraise(simulator.site, system, outputs, market, how.workers)


def appraise(
    site: Site, system: System, outputs: Sequence[Output], market: Market, workers: int = 1
) -> Performance:
    """Count the money of a system whose electricity is known."""
    wired = (replace(a, strings=o.strings) for a, o in zip(system.arrays, outputs, strict=True))
    system, study = replace(system, arrays=tuple(wired)), site.study
    bought = hardware(system.arrays, study, site.scene.facades)
    pv_kwh = sum((output.hourly_kwh for output in outputs), np.zeros(HOURS_PER_YEAR))
    cash = cash_flow(bought, pv_kwh, market, system.battery_kwh, workers)
    return Performance(
        system,
        tuple(outputs),
        Production(bought, pv_kwh),
        cash,
        steps(study.losses, study.electrics.wiring),
    )


def _panels(frame: Frame, number: int, array: Array, output: Output) -> list[PanelResult]:
    modules = array.standard_modules
    powers_w = (modules * array.module.power_w).round(3).tolist()
    cells = (modules * standard_cells(array.module).prod()).round().astype(int).tolist()
    poa_kwh_m2, energy_kwh = output.panel_kwh_m2.tolist(), output.panel_kwh.tolist()
    return [
        PanelResult(
            **place,
            poa_kwh_m2=poa_kwh_m2[row],
            energy_kwh=energy_kwh[row],
            array=number,
            module=array.module.name,
            mounting=array.mounting,
            on_roof=array.on_roof,
            tracks_to_tilt=array.tracks_to_tilt,
            power_w=powers_w[row],
            cells=None if array.cell_areas_m2 is None else cells[row],
        )
        for row, place in enumerate(_places(frame, array.panels))
    ]


def _in_strings(arrays: Sequence[Array]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each strung panel's row among all, and the fields that say how it is wired."""
    first, numbers = 0, itertools.count(1)
    for array in arrays:
        if array.strings is not None:
            window, modules = array.strings.window, array.standard_modules.tolist()
            for run, number in zip(array.strings.runs, numbers, strict=False):
                for place, row in enumerate(run.tolist(), start=1):
                    fields = {
                        "string": number,
                        "place_in_string": place,
                        "cold_open_v": round(modules[row] * window.cold_open_v, 3),
                        "hot_working_v": round(modules[row] * window.hot_working_v, 3),
                    }
                    yield first + row, fields
        first += len(array)


def _places(frame: Frame, panels: Panels) -> list[dict[str, Any]]:
    """Return the fields that say where each panel is."""

    def loop(points: Floats) -> tuple[tuple[float, ...], ...]:
        return tuple(map(tuple, points.tolist()))

    corners = frame.to_user(panels.corners).round(6)
    outlines = {
        row: loop(frame.to_user(panels.outline_of(row)).round(6)) for row in panels.outlines
    }
    return [
        {
            "surface": panels.surface_id,
            "corners": loop(corners[row]),
            "tilt": tilt,
            "azimuth": azimuth,
            "outline": outlines.get(row),
        }
        for row, (tilt, azimuth) in enumerate(
            np.column_stack(tilt_and_azimuth(panels.normals)).tolist()
        )
    ]

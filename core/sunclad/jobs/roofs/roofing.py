"""A building's roofs, prepared so that any share of any face is quick to simulate."""

import functools
import threading
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sunclad.jobs.roofs.layout import FacePlan, bright_cells, least_light_kwh_m2, plan_roofs
from sunclad.metrics.hardware import hardware
from sunclad.model.arrays import Integers
from sunclad.model.design import Choice, RoofLayout
from sunclad.model.errors import InputError, suggestion
from sunclad.model.panels import RoofMounting
from sunclad.model.system import Array
from sunclad.search.positions import Ranking, rungs
from sunclad.simulation.simulator import QUIETLY, Execution, Production, Simulator


@dataclass(frozen=True, eq=False)
class _Filling:
    """One face, full. Each array has a module in each cell."""

    arrays: tuple[Array, ...]
    ranks: Integers

    def first(self, count: int | None) -> list[Array]:
        keep = self.ranks < (len(self.ranks) if count is None else count // len(self.arrays))
        return [array.subset(keep) for array in self.arrays if keep.any()]


class Roofing:
    """Lays out a face when it is first needed. Threads may share one."""

    def __init__(self, simulator: Simulator) -> None:
        self.simulator, self._lock = simulator, threading.Lock()
        self._plans: Mapping[str, FacePlan] | None = None
        self._filling = functools.cache(self._bright_part)

    def plans(self, how: Execution = QUIETLY) -> Mapping[str, FacePlan]:
        """Return the faces that take any module, by id."""
        with self._lock:
            if self._plans is None:
                roofs = self.simulator.site.scene.roofs
                plans = plan_roofs(self.simulator, roofs, how.workers, how.progress)
                self._plans = {plan.surface.id: plan for plan in plans if plan.by_mounting}
        return self._plans

    def full(self, preferred: RoofMounting | None = None) -> dict[str, RoofLayout]:
        """Fill every face: with one mounting where that is offered, or else as ``roofs`` does."""
        scenario, design = self.simulator.site.study.roofs.scenario, {}
        for name, plan in self.plans().items():
            brightest = plan.scenarios[scenario].parameters["mounting"]
            is_offered = preferred in plan.by_mounting
            design[name] = RoofLayout(preferred if preferred and is_offered else brightest)
        return {name: layout for name, layout in design.items() if self.arrays(name, layout)}

    def arrays(self, face: str, layout: RoofLayout, how: Execution = QUIETLY) -> list[Array]:
        plans = self.plans(how)
        if face not in plans:
            hint = suggestion(face, plans) if plans else "No roof face takes one."
            raise InputError(
                f"The design has modules on '{face}', where this study lays none. Check [roofs] "
                f"and layout.min_panels. {hint}"
            )
        if layout.mounting not in (offered := plans[face].by_mounting):
            raise InputError(
                f"The design has '{layout.mounting}' rows on {face}, which this study does not "
                f"lay there. Check roofs.flat_mountings. {suggestion(layout.mounting, offered)}"
            )
        arrays = self._filling(face, layout.mounting).first(layout.max_panels)
        return arrays * (sum(map(len, arrays)) >= self.simulator.site.study.layout.min_panels)

    def options(self, face: str, how: Execution = QUIETLY) -> dict[Choice, Production]:
        """Estimate a face's layouts from a few modules to all, by each module's year when full."""
        study, found = self.simulator.site.study, dict[Choice, Production]()
        for mounting in self.plans(how)[face].by_mounting:
            filling = self._filling(face, mounting)
            cells, each = len(filling.ranks), len(filling.arrays)
            if not cells:
                continue
            outputs = self.simulator.outputs(filling.arrays, replace(QUIETLY, each_hour=True))
            hourly_kwh = np.sum([np.asarray(output.panel_hourly_kwh) for output in outputs], axis=0)
            ranking = Ranking(hourly_kwh, np.argsort(filling.ranks))
            fewest = -(-study.layout.min_panels // each)
            for count in sorted({fewest, *(n for n in rungs(cells) if n > fewest)}):
                layout = RoofLayout(mounting, None if count == cells else count * each)
                bought = hardware(filling.first(layout.max_panels), study)
                found[layout] = Production(bought, ranking.first(count)[1].astype(np.float32))
        return found

    def _bright_part(self, face: str, mounting: RoofMounting) -> _Filling:
        placed, simulator = self.plans()[face].by_mounting[mounting], self.simulator
        outputs, least_kwh_m2 = simulator.outputs(placed.arrays), least_light_kwh_m2(simulator)
        keep = bright_cells(outputs, least_kwh_m2, simulator.site.study.layout)
        ranks = np.argsort(np.argsort(placed.ranks[keep]))
        return _Filling(tuple(array.subset(keep) for array in placed.arrays), ranks)

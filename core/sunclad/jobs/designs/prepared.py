"""A study with all the slow work done, and the way from a design to its panels."""

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from sunclad.jobs.facades.cladding import Cladding, prepare_cladding
from sunclad.jobs.roofs.roofing import Roofing
from sunclad.layout.own_panels import without_clashes
from sunclad.layout.rules import buildable
from sunclad.metrics.market import Market
from sunclad.model.design import Design, RoofLayout, Storage
from sunclad.model.panels import Layout
from sunclad.model.progress import Progress, silent
from sunclad.model.system import Array, System
from sunclad.simulation.simulator import QUIETLY, Execution
from sunclad.site.load import load_demand, load_market, load_site
from sunclad.study.schema import Study


@dataclass(frozen=True, eq=False)
class Prepared:
    """Keep it to score many designs."""

    cladding: Cladding
    market: Market
    warnings: tuple[str, ...]

    @property
    def study(self) -> Study:
        return self.cladding.site.study

    @functools.cached_property
    def roofing(self) -> Roofing:
        return Roofing(self.cladding.simulator)

    def system(self, design: Design, how: Execution = QUIETLY) -> System:
        """Return a design's panels and its battery."""
        roofs, battery_kwh = list[Array](), None
        for name, choice in design.items():
            if isinstance(choice, RoofLayout):
                roofs += self.roofing.arrays(name, choice, how)
            elif isinstance(choice, Storage):
                battery_kwh = choice.capacity_kwh
        layouts = {name: each for name, each in design.items() if isinstance(each, Layout)}
        walls = self.cladding.system(layouts, how).arrays
        return System((*roofs, *self._clear_of(roofs, walls)), battery_kwh)

    def _clear_of(self, roofs: list[Array], walls: tuple[Array, ...]) -> tuple[Array, ...]:
        """A rack on a wall may reach into the modules of a lower roof, and then gives way."""
        racks = [array.panels.centres for array in walls if array.mounting == "rack"]
        if not (roofs and racks):
            return walls
        on_roofs = KDTree(np.concatenate([array.panels.centres for array in roofs]))
        if (
            on_roofs.query(np.concatenate(racks))[0].min()
            > self.cladding.simulator.module_diagonal_m
        ):
            return walls
        kept = without_clashes([array.panels for array in (*roofs, *walls)])[len(roofs) :]
        pairs = zip(walls, kept, strict=True)
        return tuple(filter(len, (a.subset(buildable(a, k, self.study.layout)) for a, k in pairs)))


def prepare(study: Study, progress: Progress = silent) -> Prepared:
    site = load_site(study, progress)
    cladding = prepare_cladding(site, progress)
    demand = load_demand(site, progress)
    market = with_room_for_battery(load_market(study, demand, site.weather.time_zone), study)
    return Prepared(cladding, market, (*cladding.warnings, *demand.warnings))


def with_room_for_battery(market: Market, study: Study) -> Market:
    """Where designs may have a battery, give each a total for it: none, unless it names one."""
    if not study.search.battery or market.battery.capacity_kwh is not None:
        return market
    return replace(market, battery=market.battery.model_copy(update={"capacity_kwh": (0.0,)}))

"""A building's façades, chosen and prepared so that any layout on them is quick to simulate."""

import itertools
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from sunclad.geometry.envelope.bays import probes
from sunclad.geometry.triangles import triangulate
from sunclad.jobs.facades.choice import choose_facades, strip_middles
from sunclad.jobs.facades.floors import floor_levels_m
from sunclad.layout.own_panels import without_clashes
from sunclad.layout.patterns import place
from sunclad.layout.rules import best_first, buildable, check_names, without_stubs
from sunclad.layout.tailored import tailor
from sunclad.layout.wall import Wall, has_room, offered, prepare_walls
from sunclad.model.arrays import Flags, Floats
from sunclad.model.errors import InputError, suggestion
from sunclad.model.module import Module
from sunclad.model.panels import Layout
from sunclad.model.progress import Progress, silent
from sunclad.model.scene import CURVED, Surface
from sunclad.model.system import Array, System, joined_arrays, split_like, with_modules
from sunclad.simulation.simulator import QUIETLY, Estimate, Execution, Production, Simulator
from sunclad.site.load import Site
from sunclad.solar.points import Sensors, direct_light
from sunclad.study.placing import Placing

_PROBES = 24
_OFF_WALL_M = 0.06


@dataclass(frozen=True, eq=False)
class Cladding:
    """The walls to clad. Those of one side share a layout."""

    simulator: Simulator
    sides: Mapping[str, tuple[Wall, ...]]
    """The sunniest first."""
    warnings: tuple[str, ...]
    _tailored: dict[Module, dict[Wall, Array]] = field(default_factory=dict, init=False)
    _tailoring: threading.Lock = field(default_factory=threading.Lock, init=False)

    @property
    def site(self) -> Site:
        return self.simulator.site

    def placed(self, side: str, layout: Layout) -> list[Array]:
        """Return one array for each of a side's walls, before weak panels are dropped."""
        modules = self.site.study.modules
        module = self.site.study.module if layout.module is None else modules.get(layout.module)
        if module is None:
            hint = suggestion(str(layout.module), modules)
            raise InputError(f"The study has no module '{layout.module}'. {hint}")
        if layout.pattern == "tailored":
            made = self._made_to_measure(module)
            return [made[wall] for wall in self.sides[side] if wall in made]
        return place(self.sides[side], layout, module)

    def _made_to_measure(self, module: Module) -> dict[Wall, Array]:
        """Tailor all the walls at once, since the limit on sizes holds for the building."""
        with self._tailoring:
            if module not in self._tailored:
                walls = [wall for own in self.sides.values() for wall in own]
                floors_m = floor_levels_m(self.site)
                self._tailored[module] = tailor(walls, module, self.site.study.tailored, floors_m)
            return self._tailored[module]

    def production(self, side: str, layout: Layout, how: Execution = QUIETLY) -> Production:
        """Estimate each of a side's walls as if the others were bare."""
        return self.simulator.production(self._estimates(side, layout, how))

    def productions(self, side: str, layout: Layout, how: Execution) -> dict[str, Production]:
        """Return the same for each façade, by its id."""
        estimates = self._estimates(side, layout, how)
        return {e.array.panels.surface_id: self.simulator.production([e]) for e in estimates}

    def system(self, design: Mapping[str, Layout], how: Execution = QUIETLY) -> System:
        """Return the panels that a design keeps. The estimate decides which are too weak."""
        arrays, is_bent = list[Array](), False
        for side, layout in design.items():
            if side not in self.sides:
                raise InputError(
                    f"The design has a layout for '{side}', which this study does not clad. "
                    f"Add it to building.facades. {suggestion(side, self.sides)}"
                )
            facades = self._by_facade(side, layout)
            if layout.min_yield or layout.max_panels:
                estimates = [self.simulator.estimate(each, how, thorough=True) for each in facades]
                facades = list(map(_some_of, facades, self._strong(estimates, layout)))
            arrays += [joined_arrays(pieces) for pieces in facades if pieces]
            is_bent |= any(wall.surface.bend for wall in self.sides[side])
        if is_bent and arrays:
            # Only flat walls share out the air between them beforehand.
            kept = without_clashes([array.panels for array in arrays])
            arrays = [a.subset(self._buildable(a, k)) for a, k in zip(arrays, kept, strict=True)]
        return System(tuple(filter(len, arrays)))

    def _estimates(self, side: str, layout: Layout, how: Execution) -> list[Estimate]:
        facades, estimate = self._by_facade(side, layout), self.simulator.estimate
        whole = [estimate(pieces, how) for pieces in facades]
        return [
            first if keep.all() else estimate(_some_of(pieces, keep), how)
            for pieces, first, keep in zip(facades, whole, self._strong(whole, layout), strict=True)
            if keep.any()
        ]

    def _by_facade(self, side: str, layout: Layout) -> list[list[Array]]:
        if unknown := set(layout.leave_bare) - {wall.surface.id for wall in self.sides[side]}:
            raise InputError(
                f"The design leaves '{min(unknown)}' bare, which is no clad façade of '{side}'. "
                "Take it out of leave_bare."
            )
        pieces = self.placed(side, layout)
        wanted = [each for each in pieces if each.panels.surface_id not in layout.leave_bare]
        return within_rules(wanted, self.site.study.layout)

    def _strong(self, estimates: Sequence[Estimate], layout: Layout) -> list[Flags]:
        """Say which panels of each façade pass the layout's cut-off and its count."""
        arrays, least = [each.array for each in estimates], layout.min_yield
        if not arrays or not (least or layout.max_panels):
            return [np.ones(len(array), bool) for array in arrays]
        kwh = np.concatenate([each.panel_kwh for each in estimates])
        keep = np.ones(len(kwh), bool)
        if least:
            keep = kwh >= least * np.concatenate(list(map(self.simulator.unshaded_kwh, arrays)))
        if least and layout.pattern == "fitted":
            keep = np.concatenate(list(map(without_stubs, arrays, split_like(keep, arrays))))
        if layout.max_panels:
            facade = np.repeat(np.arange(len(arrays)), list(map(len, arrays)))
            # The lowest of equals need the least scaffold.
            heights = np.concatenate([array.panels.centres[:, 2] for array in arrays]).round(2)
            kwh_m2 = keep * kwh / np.concatenate([array.panels.areas_m2 for array in arrays])
            keep &= best_first(kwh_m2, np.array([facade, heights])) < layout.max_panels
        return list(map(self._buildable, arrays, split_like(keep, arrays)))

    def _buildable(self, array: Array, keep: Flags) -> Flags:
        return buildable(array, keep, self.site.study.layout)


def within_rules(pieces: Sequence[Array], placing: Placing) -> list[list[Array]]:
    """Return the pieces of each façade's array, one for each bay, less what the rules forbid."""
    facades = []
    for _, group in itertools.groupby(pieces, lambda each: each.panels.surface_id):
        whole = joined_arrays(bays := list(group))
        facades.append(_some_of(bays, buildable(whole, np.ones(len(whole), bool), placing)))
    return list(filter(None, facades))


def _some_of(pieces: Sequence[Array], keep: Flags) -> list[Array]:
    if keep.all():
        return list(pieces)
    return with_modules(list(map(Array.subset, pieces, split_like(keep, pieces))))


def prepare_cladding(site: Site, progress: Progress = silent) -> Cladding:
    study = site.study
    progress("Preparing the sky and the walls", 0, 1)
    simulator = Simulator(site)
    check_names(site.scene, study.layout)
    roomy = [f for f in site.scene.facades if has_room(offered(f, study.layout))]
    light = {facade.id: _better_kwh_m2(simulator, facade) for facade in roomy}
    screens = [s for s in site.scene.evidence.screens if has_room(offered(s, study.layout))]
    sunniest = max((_better_kwh_m2(simulator, screen).max() for screen in screens), default=0.0)
    groups, warnings = choose_facades(study, site.scene, light, sunniest)
    surfaces = [facade for group in groups.values() for facade in group]
    walls = prepare_walls(site.scene, surfaces, study.layout, simulator.module_diagonal_m)
    order = sorted(groups, key=lambda name: -round(max(light[f.id].max() for f in groups[name])))
    ids = {name: {facade.id for facade in groups[name]} for name in order}
    sides = {name: tuple(w for w in walls if w.surface.id in ids[name]) for name in order}
    sides = {name: own for name, own in sides.items() if own}
    progress("Preparing the sky and the walls", 1, 1)
    return Cladding(simulator, sides, tuple(warnings))


def _better_kwh_m2(simulator: Simulator, facade: Surface) -> Floats:
    """Return the year's light on a façade's better part, without panels or reflections.

    A curved one has a value for each of its upright strips.
    """
    shape = offered(facade, simulator.site.study.layout)
    left, bottom, right, top = shape.bounds
    heights = np.linspace(bottom, top, 12)[1:-1]
    if facade.side == CURVED:
        points = np.stack(np.meshgrid(strip_middles(facade), heights), axis=-1)
    else:
        u, v = np.meshgrid(np.linspace(left, right, 12)[1:-1], heights)
        points = np.column_stack([u.ravel(), v.ravel()])[shapely.contains_xy(shape, u, v).ravel()]
        points = points if len(points) else triangulate(shape).mean(axis=1)
        points = points[:: max(len(points) // _PROBES, 1), None]
    starts, axes = probes(facade, points.reshape(-1, 2), _OFF_WALL_M)
    light = direct_light(simulator.surroundings, Sensors.at(starts, axes[:, 2]), simulator.sky.year)
    return np.asarray(np.quantile(light.reshape(points.shape[:2]), 0.75, axis=0))

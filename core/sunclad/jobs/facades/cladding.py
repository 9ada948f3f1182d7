"""A building's façades, chosen and prepared so that any layout on them is quick to simulate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from sunclad.geometry.triangles import triangulate
from sunclad.layout.grid import place_grid
from sunclad.layout.wall import Wall, has_room, installable, prepare_walls
from sunclad.model.errors import InputError, suggestion
from sunclad.model.panels import Design, Layout
from sunclad.model.progress import Progress, silent
from sunclad.model.scene import SIDES, Surface
from sunclad.model.system import Array, System
from sunclad.simulation.simulator import QUIETLY, Execution, Production, Simulator, together
from sunclad.site.load import Site
from sunclad.solar.points import Sensors, direct_light
from sunclad.study.schema import Study

_WORTH_CLADDING = 0.45
"""By default a façade is clad if it gets this share of the sunniest one's light."""
_PROBES = 24
_OFF_WALL_M = 0.06


@dataclass(frozen=True, eq=False)
class Cladding:
    """The walls to clad. Those of one side share a layout."""

    simulator: Simulator
    sides: Mapping[str, tuple[Wall, ...]]
    """The sunniest first."""
    warnings: tuple[str, ...]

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
        grids = (place_grid(w, layout, module.length_m, module.width_m) for w in self.sides[side])
        return [Array(panels, module, layout.mounting) for panels in grids if len(panels)]

    def production(self, side: str, layout: Layout, how: Execution = QUIETLY) -> Production:
        """Estimate each of a side's walls as if the others were bare."""
        arrays, estimate = self.placed(side, layout), self.simulator.estimate
        return together([estimate(array, layout.min_yield, how)[1] for array in arrays])

    def system(self, design: Design, how: Execution = QUIETLY) -> System:
        """Return the panels that a design keeps. The estimate decides which are too weak."""
        arrays = []
        for side, layout in design.items():
            if side not in self.sides:
                raise InputError(
                    f"The design has a layout for '{side}', which this study does not clad. "
                    f"Add it to building.facades. {suggestion(side, self.sides)}"
                )
            for array in self.placed(side, layout):
                cut_off = layout.min_yield
                arrays.append(self.simulator.estimate(array, cut_off, how)[0] if cut_off else array)
        return System(tuple(filter(len, arrays)))


def prepare_cladding(site: Site, progress: Progress = silent) -> Cladding:
    study = site.study
    progress("Preparing the sky and the walls", 0, 1)
    simulator = Simulator(site)
    offered = [f for f in site.scene.facades if has_room(installable(f, study.layout))]
    light = {facade.id: _better_kwh_m2(simulator, facade) for facade in offered}
    groups, warnings = _selection(study, site.scene.facades, light)
    surfaces = [facade for group in groups.values() for facade in group]
    walls = prepare_walls(site.scene, surfaces, study.layout, simulator.module_diagonal_m)
    by_id = {wall.surface.id: wall for wall in walls}
    order = sorted(groups, key=lambda name: -round(max(light[f.id] for f in groups[name])))
    sides = {name: tuple(by_id[facade.id] for facade in groups[name]) for name in order}
    progress("Preparing the sky and the walls", 1, 1)
    return Cladding(simulator, sides, tuple(warnings))


def _better_kwh_m2(simulator: Simulator, facade: Surface) -> float:
    """Return the year's light on a façade's better part, without panels or reflections."""
    shape = installable(facade, simulator.site.study.layout)
    left, bottom, right, top = shape.bounds
    u, v = np.meshgrid(np.linspace(left, right, 12)[1:-1], np.linspace(bottom, top, 12)[1:-1])
    points = np.column_stack([u.ravel(), v.ravel()])[shapely.contains_xy(shape, u, v).ravel()]
    points = points if len(points) else triangulate(shape).mean(axis=1)
    points = points[:: max(len(points) // _PROBES, 1)]
    sensors = Sensors.at(facade.to_scene(points) + _OFF_WALL_M * facade.normal, facade.normal)
    return float(
        np.quantile(direct_light(simulator.surroundings, sensors, simulator.sky.year), 0.75)
    )


def named_facades(study: Study, facades: Sequence[Surface]) -> list[str]:
    """Return the sides and ids in ``building.facades``, in lower case."""
    names = [name.strip().lower() for name in study.building.facades or ()]
    known = [*SIDES, *(facade.id for facade in facades)]
    for name in names:
        if name not in known:
            raise InputError(f"building.facades names '{name}'. {suggestion(name, known)}")
    return names


def _selection(
    study: Study, facades: Sequence[Surface], light: Mapping[str, float]
) -> tuple[dict[str, list[Surface]], list[str]]:
    """Group the façades that the study asks for, by side or by the id that it names."""
    offered, warnings = [facade for facade in facades if facade.id in light], []
    names = named_facades(study, facades)
    for name in names:
        if not any(name in {facade.id, facade.side} for facade in offered):
            warnings.append(f"'{name}' has no free wall with room for a panel.")
    groups: dict[str, list[Surface]] = {}
    dim = []
    for facade in offered:
        if names and not {facade.id, facade.side} & set(names):
            continue
        if not names and light[facade.id] < _WORTH_CLADDING * max(light.values()):
            dim.append(facade.id)
            continue
        groups.setdefault(facade.id if facade.id in names else facade.side, []).append(facade)
    if dim:
        warnings.append(
            f"Left bare, with under {_WORTH_CLADDING:.0%} of the sunniest façade's light: "
            f"{', '.join(dim)}. Name them in building.facades to include them."
        )
    return groups, warnings


def no_room(study: Study) -> str:
    """Return the message for a building on which no panel fits."""
    model = study.building.model
    return (
        f"{model.name if model else 'The model'}: no panel fits on the selected façades. Check the "
        "walls with 'sunclad inspect'; then widen building.facades, choose a smaller module, or "
        "ease margin_m, min_height_m, max_standoff_m and min_yield under [layout]."
    )

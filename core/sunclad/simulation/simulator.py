"""From arrays of panels to their electricity, on one site and with either engine."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunclad.geometry.groups import distinct_rows
from sunclad.metrics.hardware import Hardware, combined, hardware
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError, suggestion
from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Panels
from sunclad.model.progress import Progress, silent
from sunclad.model.scene import Surface
from sunclad.model.system import Array
from sunclad.model.weather import HOURS_PER_YEAR
from sunclad.pv import power
from sunclad.pv.estimate import Response, estimate, response
from sunclad.pv.power import Output
from sunclad.site.load import Site
from sunclad.solar.climate import make_climate
from sunclad.solar.engine import Engine, FastEngine
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import Sky, make_sky
from sunclad.solar.surroundings import Surroundings
from sunclad.solar.tracking import pose_tilts, turned_to

ENGINES = ("fast", "radiance")
_ALIKE = 0.05
"""Radians. Panels that differ by less share an unshaded twin."""
_FINE_SCENE = 30_000
"""Triangles. Among fewer, the scene's shade is too small a part of the work to be worth keeping."""


@dataclass(frozen=True)
class Execution:
    """How a simulation is run."""

    engine: str = "fast"
    workers: int = 1
    progress: Progress = silent
    each_hour: bool = False
    """Whether to keep every panel's hours."""

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            hint = suggestion(self.engine, ENGINES)
            raise InputError(f"There is no engine '{self.engine}'. {hint}")


QUIETLY = Execution()
"""With the fast engine, on one thread."""


@dataclass(frozen=True, eq=False)
class Production:
    """All that the cash flow needs to know of some arrays. Those of separate façades add up."""

    hardware: Hardware
    hourly_kwh: Floats


def together(parts: Sequence[Production]) -> Production:
    if len(parts) == 1:
        return parts[0]
    hourly_kwh = sum((part.hourly_kwh for part in parts), np.zeros(HOURS_PER_YEAR, np.float32))
    return Production(combined(part.hardware for part in parts), hourly_kwh)


class Simulator:
    """Keeps what every system on a site shares. Threads may share one."""

    def __init__(self, site: Site) -> None:
        study, context = site.study, site.study.context
        self.site = site
        self.climate = make_climate(
            site.weather,
            study.site.albedo,
            snow_albedo=study.site.snow_albedo,
            tree_transmittance=context.tree_transmittance,
            bare_tree_transmittance=context.bare_tree_transmittance,
        )
        self.sky = make_sky(self.climate)
        self.module_diagonal_m = max(
            float(np.hypot(module.length_m, module.width_m)) for module in study.modules.values()
        )
        self._reflectances = study.building.reflectance, context.reflectance
        self.surroundings = Surroundings.of(site.scene, self.sky, *self._reflectances)
        reach_m = study.layout.wall_gap_m + self.module_diagonal_m
        self._fast = FastEngine(self.surroundings, reach_m)
        self._engines: dict[str, Engine] = {"fast": self._fast}
        self._responses: dict[tuple[object, ...], Response] = {}
        self._twins: dict[tuple[object, ...], Floats] = {}

    def engine(self, name: str) -> Engine:
        if name not in self._engines:
            from sunclad.solar.radiance import RadianceEngine  # Honeybee takes seconds to load

            self._engines[name] = RadianceEngine(self.site.scene, self.climate, *self._reflectances)
        return self._engines[name]

    def for_alternatives(self) -> "Simulator":
        """Return a simulator with the same results, quicker for systems that share some panels."""
        if len(self.surroundings.solids[0].triangles) + len(self.site.scene.trees) < _FINE_SCENE:
            return self
        twin = copy.copy(self)
        twin._engines = self._engines | {"fast": self._fast.remembering()}
        return twin

    def outputs(self, arrays: Sequence[Array], how: Execution = QUIETLY) -> list[Output]:
        """Simulate arrays, none of them empty, with every panel shading every other."""
        if all(array.tracks_to_tilt is None for array in arrays):
            return self._outputs(arrays, self.engine(how.engine), self.sky, how) if arrays else []
        tilts, sums = pose_tilts(self.climate, self.sky.daylight), list[Output]()
        for tilt in np.unique(tilts).tolist():
            posed = [replace(array, panels=_posed(array, tilt)) for array in arrays]
            engine, sky = (
                self.engine(how.engine).during(tilts == tilt),
                self.sky.during(tilts == tilt),
            )
            outputs = self._outputs(posed, engine, sky, how)
            sums = list(map(power.added, sums, outputs)) or outputs
        return sums

    def prepare_estimates(self, surfaces: Sequence[Surface], how: Execution) -> None:
        """Trace some walls' fields with all workers, or one would trace while the rest wait."""
        for surface in surfaces:
            if how.engine == "fast" and surface.bend is None:
                self._fast.field(surface, how.workers)

    def estimate(
        self, array: Array, min_yield: float, how: Execution = QUIETLY
    ) -> tuple[Array, Production]:
        """Estimate a grid alone, less its panels that yield under a share of an unshaded twin."""
        if not len(array):
            return array, together([])
        light = self.engine(how.engine).estimate(array.panels, how.workers)
        hourly_kwh, panel_kwh = self._estimated(array, light)
        keep = panel_kwh >= min_yield * self._twin_kwh(array) if min_yield else None
        if keep is None or keep.all():
            return array, Production(hardware(array, self.site.study), hourly_kwh)
        return self.estimate(array.subset(keep), 0, how)

    def without_weak(self, array: Array, min_yield: float, how: Execution = QUIETLY) -> Array:
        """Drop the panels that ``estimate`` would. Those of a bent wall are each traced for it."""
        if array.panels.lattice is not None:
            return self.estimate(array, min_yield, how)[0]
        [light] = self.engine(how.engine).irradiance([array.panels], how.workers)
        return array.subset(self._estimated(array, light)[1] >= min_yield * self._twin_kwh(array))

    def _outputs(
        self, arrays: Sequence[Array], engine: Engine, sky: Sky, how: Execution
    ) -> list[Output]:
        losses, weather = self.site.study.losses, self.site.weather
        lights = engine.irradiance([array.panels for array in arrays], how.workers, how.progress)
        outputs = []
        for array, light in zip(arrays, lights, strict=True):
            output = power.convert(array, light, losses, weather, each_hour=how.each_hour)
            open_kwh = float(sky.year.unshaded(array.panels.normals) @ power.rated_power_kw(array))
            outputs.append(replace(output, steps_kwh={"unshaded": open_kwh, **output.steps_kwh}))
        return outputs

    def _estimated(self, array: Array, light: Irradiance) -> tuple[Floats, Floats]:
        rise = round(array.panels.normals[0, 2].item(), 9 if array.panels.lattice else 2)
        key = (light.daylight, array.module, array.mounting, rise)
        if key not in self._responses:
            self._responses[key] = response(
                array, light.daylight, self.site.study.losses, self.site.weather
            )
        return estimate(light, self._responses[key])

    def _twin_kwh(self, array: Array) -> Floats:
        """Return each panel's yield with nothing around it; or one yield, for a flat grid."""
        normals = array.panels.normals
        if array.panels.lattice is None:
            first, like = distinct_rows(np.round(normals / _ALIKE))
            return self._estimated(array, unshaded(self.sky, normals[first]))[1][like]
        key = (normals[0].tobytes(), array.module, array.mounting)
        if key not in self._twins:
            self._twins[key] = self._estimated(array, unshaded(self.sky, normals[:1]))[1]
        return self._twins[key]


def _posed(array: Array, tilt: float) -> Panels:
    steepest = array.tracks_to_tilt
    return array.panels if steepest is None else turned_to(array.panels, min(tilt, steepest))

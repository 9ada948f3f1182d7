"""From arrays of panels to their electricity, on one site and with either engine."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sunclad.metrics.totals import Hardware, combined, hardware
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError, suggestion
from sunclad.model.progress import Progress, silent
from sunclad.model.scene import Scene, Surface
from sunclad.model.weather import HOURS_PER_YEAR, Weather
from sunclad.pv.power import Array, Output, convert
from sunclad.solar.engine import Engine, FastEngine
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import make_climate, make_sky
from sunclad.solar.surroundings import Surroundings
from sunclad.study.schema import Study

ENGINES = ("fast", "radiance")
_BUNDLES_PER_RADIAN = 10
_OFF_WALL_M = 0.06


@dataclass(frozen=True, eq=False)
class Production:
    """All that the totals need to know of some arrays. Those of separate façades add up."""

    hardware: Hardware
    hourly_kwh: Floats


def together(parts: Sequence[Production]) -> Production:
    if len(parts) == 1:
        return parts[0]
    hourly_kwh = sum((part.hourly_kwh for part in parts), np.zeros(HOURS_PER_YEAR, np.float32))
    return Production(combined(part.hardware for part in parts), hourly_kwh)


class Simulator:
    """Keeps what every layout on a site shares. Threads may share one."""

    def __init__(self, study: Study, weather: Weather, scene: Scene) -> None:
        self.study, self.weather, self.scene = study, weather, scene
        context = study.context
        self.climate = make_climate(
            weather,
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
        self.surroundings = Surroundings.of(scene, self.sky, *self._reflectances)
        reach_m = study.layout.wall_gap_m + self.module_diagonal_m
        self._engines: dict[str, Engine] = {"fast": FastEngine(self.surroundings, reach_m)}
        self._twins: dict[tuple[object, ...], float] = {}

    def engine(self, name: str) -> Engine:
        if name not in ENGINES:
            raise InputError(f"There is no engine '{name}'. {suggestion(name, ENGINES)}")
        if name not in self._engines:
            from sunclad.solar.radiance import RadianceEngine  # Honeybee takes seconds to load

            self._engines[name] = RadianceEngine(self.scene, self.climate, *self._reflectances)
        return self._engines[name]

    def outputs(
        self,
        arrays: Sequence[Array],
        engine: str = "fast",
        workers: int = 1,
        progress: Progress = silent,
    ) -> list[Output]:
        """Simulate arrays, none of them empty, with every panel shading every other."""
        if not arrays:
            return []
        lights = self.engine(engine).irradiance([a.panels for a in arrays], workers, progress)
        return [
            convert(array, light, self.study.losses, self.weather)
            for array, light in zip(arrays, lights, strict=True)
        ]

    def unshaded(self, array: Array) -> Output:
        """Simulate one of an array's panels with nothing around it."""
        one = replace(array, panels=array.panels.subset(np.arange(len(array.panels)) == 0))
        light = unshaded(self.sky, array.panels.normal)
        return convert(one, light, self.study.losses, self.weather)

    def bare_kwh_m2(self, surface: Surface, points: Floats) -> Floats:
        """Return the year's sun, sky and ground light at (n, 2) points of a bare surface."""
        sky, world = self.sky, self.surroundings
        facing = np.maximum(sky.directions @ surface.normal, 0)
        directions, kwh_m2 = _bundled(sky.directions, facing * sky.annual_kwh_m2())
        lifted = surface.to_scene(points) + _OFF_WALL_M * surface.normal
        return np.asarray(world.passed_share()[world.sight(lifted, directions)] @ kwh_m2)

    def without_weak_panels(
        self, array: Array, min_yield: float, engine: str = "fast", workers: int = 1
    ) -> tuple[Array, Output] | None:
        """Drop the panels below a share of an unshaded twin, and estimate those that are left."""
        if not len(array.panels):
            return None
        light = self.engine(engine).estimate(array.panels, workers)
        output = convert(array, light, self.study.losses, self.weather)
        if min_yield == 0:
            return array, output
        key = (array.panels.normal.tobytes(), array.module, array.mounting)
        if key not in self._twins:
            self._twins[key] = self.unshaded(array).steps_kwh["inverter"]
        keep = output.panel_kwh() >= min_yield * self._twins[key]
        if keep.all():
            return array, output
        return self.without_weak_panels(
            replace(array, panels=array.panels.subset(keep)), 0, engine, workers
        )

    def production(self, array: Array, output: Output) -> Production:
        bought = hardware(
            len(array.panels),
            array.module,
            self.study.prices,
            self.study.carbon,
            on_roof=array.on_roof,
            replaces_cladding=array.mounting == "flush" and not array.on_roof,
        )
        return Production(bought, output.hourly_kwh())


def _bundled(directions: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Merge directions about 6° apart, keeping their light: a year's sum needs no finer sky."""
    directions, weights = directions[weights > 0], weights[weights > 0]
    cells = np.round(directions * _BUNDLES_PER_RADIAN).astype(int)
    distinct, bundle = np.unique(cells, axis=0, return_inverse=True)
    sums = np.zeros(distinct.shape)
    np.add.at(sums, bundle.ravel(), directions * weights[:, None])
    light = np.asarray(np.bincount(bundle.ravel(), weights), float)
    return sums / np.linalg.norm(sums, axis=1, keepdims=True), light

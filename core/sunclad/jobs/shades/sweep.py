"""Sunshades of one scenario and width at a time, on all façades together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sunclad.geometry.sun import sun_directions
from sunclad.layout.sunshades import round_corners
from sunclad.metrics.shade_hours import TIMES, shade_hours
from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.panels import Panels
from sunclad.model.progress import Progress, parallel_map, silent
from sunclad.model.sunshades import Sunshades
from sunclad.model.weather import HOURS_PER_YEAR
from sunclad.pv.power import LOSS_STEPS, Array, convert
from sunclad.simulation.simulator import Simulator
from sunclad.solar.sunshade_view import View, trace_view
from sunclad.solar.sunshades import (
    Pose,
    fixed_pose,
    sunshade_irradiance,
    tracking_poses,
    tracking_tilt,
    window_cover,
)

STEPS = ("incident", *LOSS_STEPS)


@dataclass(frozen=True, eq=False)
class Harvest:
    """The year of some shades."""

    poa_kwh_m2: Floats
    """(n,) incident irradiation."""
    yield_kwh_m2: Floats
    """(n,)"""
    hourly_kwh: Floats
    """(8760,) of all together."""
    poa_sum_w_m2: Floats
    """(8760,) summed over the shades."""
    steps_kwh: Floats
    """What is left after each of ``STEPS``."""


@dataclass(frozen=True, eq=False)
class Variant:
    """One scenario at one width, with the shades that pass the threshold."""

    scenario: str
    width_m: float
    keep: Flags
    """For every window."""
    first_yield_kwh_m2: Floats
    """Of every shade, with all of them in place."""
    harvest: Harvest
    areas_m2: Floats
    hours: Floats
    """(kept, seasons) effective shade hours a day."""

    @property
    def area_m2(self) -> float:
        return float(self.areas_m2.sum())

    @property
    def energy_kwh(self) -> float:
        return float(self.harvest.hourly_kwh.sum())

    @property
    def kwh_m2_day(self) -> float:
        return self.energy_kwh / self.area_m2 / 365

    @property
    def mean_hours(self) -> float:
        return float(self.hours.mean())


@dataclass(frozen=True, eq=False)
class Sweep:
    """Façades with the city traced, so that any variant is quick. None of them is empty."""

    simulator: Simulator
    facades: Sequence[Sunshades]
    views: Sequence[View]
    corner_pairs: Sequence[Integers]
    poses: Mapping[str, Sequence[Pose]]
    suns: Floats
    """At the times for which shade hours are counted."""
    workers: int

    def by_facade(self, keep: Flags) -> list[Flags]:
        return np.split(keep, np.cumsum([len(shades) for shades in self.facades])[:-1])

    def corners(self, tilt: float, width_m: float) -> Floats:
        """Return (windows, 4, 3) for every shade, kept or not."""
        return np.concatenate([shades.corners(tilt, width_m) for shades in self.facades])

    def mean_tilt(self, scenario: str) -> float:
        """Return a fixed shade's tilt, or the mean of a tracker's over the daylight hours."""
        poses = self.poses[scenario]
        hours = np.array([len(pose.sky.daylight.hours) for pose in poses])
        return float(hours / hours.sum() @ [pose.tilt for pose in poses])

    def variant(self, scenario: str, width_m: float) -> Variant:
        """Apply the threshold with every shade in place, then simulate those that are left."""
        lengths_m = np.concatenate([shades.lengths_m for shades in self.facades])
        first = self.harvest(scenario, width_m, np.ones(len(lengths_m), bool))
        threshold = self.simulator.study.shades.threshold
        keep = first.yield_kwh_m2 >= threshold * first.yield_kwh_m2.max()
        harvest = first if keep.all() else self.harvest(scenario, width_m, keep)
        hours = self.shade_hours(scenario, width_m, keep)
        areas_m2 = lengths_m[keep] * width_m
        return Variant(scenario, width_m, keep, first.yield_kwh_m2, harvest, areas_m2, hours)

    def harvest(self, scenario: str, width_m: float, keep: Flags) -> Harvest:
        poses, kept = self.poses[scenario], self.by_facade(keep)
        near = any(len(pairs) for pairs in self.corner_pairs)
        corners = [self.corners(p.tilt, width_m) if near else np.zeros((0, 4, 3)) for p in poses]

        def of_facade(index: int) -> Harvest:
            own, other = self.corner_pairs[index].T
            both = kept[index][own] & keep[other]
            parts = [
                self._in_pose(index, kept[index], pose, width_m, own[both], quads[other[both]])
                for pose, quads in zip(poses, corners, strict=True)
            ]
            fields = zip(*(vars(part).values() for part in parts), strict=True)
            return Harvest(*(np.sum(values, axis=0) for values in fields))

        used = [index for index, flags in enumerate(kept) if flags.any()]
        return _side_by_side(parallel_map(of_facade, used, self.workers))

    def _in_pose(
        self,
        index: int,
        keep: Flags,
        pose: Pose,
        width_m: float,
        shaded: Integers,
        quads: Floats,
    ) -> Harvest:
        shades, study = self.facades[index], self.simulator.study
        reflectance, module = study.building.reflectance, study.module
        light = sunshade_irradiance(
            shades, self.views[index], keep, pose, width_m, reflectance, (shaded, quads)
        )
        # Each shade is simulated as one of the study's modules, then scaled to its own area.
        centres = shades.surface.to_scene(shades.hinges[keep])
        panels = Panels(shades.surface.id, centres, shades.axes(pose.tilt), 1.0, width_m)
        output = convert(Array(panels, module), light, study.losses, self.simulator.weather)
        modules = (shades.lengths_m[keep] * width_m / module.area_m2).astype(np.float32)
        each_kwh, daylight = output.panel_kwh(), light.daylight
        beam = (modules @ output.usable_beam)[daylight.sun_index] * daylight.dni
        diffuse = np.maximum(modules @ output.usable_diffuse @ daylight.basis, 0)
        hourly = ((beam + diffuse) * output.kwh_per_w_m2).astype(float)
        energy_kwh = float(modules @ each_kwh)
        steps = np.array([output.steps_kwh[step] for step in STEPS])
        return Harvest(
            output.panel_kwh_m2(),
            each_kwh / module.area_m2,
            daylight.whole_year(hourly * (energy_kwh / max(hourly.sum(), 1e-12))),
            daylight.whole_year(output.poa_w_m2 * len(light)),
            steps * (energy_kwh / steps[-1] if steps[-1] > 0 else modules.mean()),
        )

    def shade_hours(self, scenario: str, width_m: float, keep: Flags) -> Floats:
        """Return (kept, seasons) hours a day. A width of zero gives those of the bare windows."""
        fixed = np.full(len(self.suns), self.poses[scenario][0].tilt)
        tilts = tracking_tilt(self.suns) if scenario == "tracking" else fixed
        kept, latitude = self.by_facade(keep), self.simulator.weather.latitude

        def of_facade(index: int) -> Floats:
            shades, view = self.facades[index], self.views[index]
            cover = window_cover(shades, view, kept[index], self.suns, tilts, width_m)
            return shade_hours(cover, self.suns[:, 2] > 0, latitude)

        used = [index for index, flags in enumerate(kept) if flags.any()]
        return np.concatenate(list(parallel_map(of_facade, used, self.workers)))


def prepare_sweep(
    simulator: Simulator,
    facades: Sequence[Sunshades],
    workers: int = 1,
    progress: Progress = silent,
) -> Sweep:
    settings, weather, sky = simulator.study.shades, simulator.weather, simulator.sky
    inclined = abs(weather.latitude) if settings.tilt is None else settings.tilt
    every: dict[str, list[Pose]] = {
        "horizontal": [fixed_pose(sky, 0.0)],
        "inclined": [fixed_pose(sky, inclined)],
        "tracking": tracking_poses(sky, simulator.climate),
    }
    wanted: set[str] = set(settings.scenarios)
    poses = {name: each for name, each in every.items() if name in wanted}
    tilts = list(dict.fromkeys(pose.tilt for each in poses.values() for pose in each))
    suns = sun_directions(weather, TIMES.astype(float))

    pairs, reach_m = round_corners(facades), max(settings.widths_m)
    owner = np.repeat(np.arange(len(facades)), [len(shades) for shades in facades])
    typical = [_typical(shades, inclined, float(np.mean(settings.widths_m))) for shades in facades]

    def trace(index: int) -> View:
        neighbours = [typical[other] for other in np.unique(owner[pairs[index][:, 1]])]
        return trace_view(simulator.surroundings, facades[index], tilts, reach_m, suns, neighbours)

    views = []
    progress("Tracing the city from every window", 0, len(facades))
    for view in parallel_map(trace, range(len(facades)), workers):
        views.append(view)
        progress("Tracing the city from every window", len(views), len(facades))
    return Sweep(simulator, facades, views, pairs, poses, suns, workers)


def _typical(shades: Sunshades, tilt: float, width_m: float) -> Panels:
    centres, length_m = shades.corners(tilt, width_m).mean(axis=1), float(shades.lengths_m.mean())
    return Panels(shades.surface.id, centres, shades.axes(tilt), length_m, width_m)


def _side_by_side(parts: Iterable[Harvest]) -> Harvest:
    poa, yields = [], []
    hourly, poa_sum, steps = (
        np.zeros(HOURS_PER_YEAR),
        np.zeros(HOURS_PER_YEAR),
        np.zeros(len(STEPS)),
    )
    for part in parts:
        poa.append(part.poa_kwh_m2)
        yields.append(part.yield_kwh_m2)
        hourly += part.hourly_kwh
        poa_sum += part.poa_sum_w_m2
        steps += part.steps_kwh
    return Harvest(np.concatenate(poa), np.concatenate(yields), hourly, poa_sum, steps)

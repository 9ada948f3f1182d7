"""Sunshades of one scenario and width at a time, on all façades together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sunclad.geometry.sun import sun_directions
from sunclad.metrics.market import Market
from sunclad.metrics.shade_hours import TIMES, shade_hours
from sunclad.model.arrays import Flags, Floats
from sunclad.model.progress import parallel_map
from sunclad.model.result import Totals
from sunclad.model.sunshades import Sunshades
from sunclad.model.system import Array, System
from sunclad.simulation.performance import Performance, simulate_system
from sunclad.simulation.simulator import Execution, Simulator
from sunclad.solar.horizon import is_behind
from sunclad.solar.tracking import pose_tilts, tracking_tilt
from sunclad.solar.window_shade import sunlit_windows, window_cover


@dataclass(frozen=True, eq=False)
class Variant:
    """One scenario at one width, with the shades that pass the threshold."""

    scenario: str
    width_m: float
    keep: Flags
    """For every window."""
    first_yield_kwh_m2: Floats
    """Of every shade, with all of them in place."""
    hours: Floats
    """(kept, seasons) effective shade hours a day."""
    area_m2: float
    totals: Totals

    @property
    def energy_kwh(self) -> float:
        return self.totals["energy_kwh"] or 0.0

    @property
    def kwh_m2_day(self) -> float:
        return self.energy_kwh / self.area_m2 / 365

    @property
    def mean_hours(self) -> float:
        return float(self.hours.mean())


@dataclass(frozen=True, eq=False)
class Sweep:
    """The façades that have shades, and what every variant on them shares."""

    simulator: Simulator
    market: Market
    facades: Sequence[Sunshades]
    tilts: Mapping[str, float]
    """For each scenario; a tracker's is its mean over the daylight hours."""
    suns: Floats
    """At the times for which shade hours are counted."""
    sunlit: Sequence[Flags]
    """Where those reach each façade's bare windows."""
    workers: int

    def by_facade(self, keep: Flags) -> list[Flags]:
        return np.split(keep, np.cumsum([len(shades) for shades in self.facades])[:-1])

    def system(self, scenario: str, width_m: float, keep: Flags) -> System:
        module, tilt, tracks = (
            self.simulator.site.study.module,
            self.tilts[scenario],
            scenario == "tracking",
        )
        arrays = (
            Array(
                shades.subset(kept).panels(tilt, width_m),
                module,
                tracks_to_tilt=shades.steepest_tilt if tracks else None,
            )
            for shades, kept in zip(self.facades, self.by_facade(keep), strict=True)
        )
        return System(tuple(filter(len, arrays)))

    def simulate(self, scenario: str, width_m: float, keep: Flags) -> Performance:
        system, how = self.system(scenario, width_m, keep), Execution(workers=self.workers)
        return simulate_system(self.simulator, system, self.market, how)

    def variant(self, scenario: str, width_m: float) -> Variant:
        """Apply the threshold with every shade in place, then simulate those that are left."""
        areas_m2 = np.concatenate([shades.lengths_m for shades in self.facades]) * width_m
        first = self.simulate(scenario, width_m, np.ones(len(areas_m2), bool))
        kwh_m2 = np.concatenate([output.panel_kwh for output in first.outputs]) / areas_m2
        keep = kwh_m2 >= self.simulator.site.study.shades.threshold * kwh_m2.max()
        kept = first if keep.all() else self.simulate(scenario, width_m, keep)
        hours, area_m2 = self.shade_hours(scenario, width_m, keep), float(areas_m2[keep].sum())
        totals = {**kept.totals, "area_m2": area_m2, "shade_hours": float(hours.mean())}
        return Variant(scenario, width_m, keep, kwh_m2, hours, area_m2, totals)

    def shade_hours(self, scenario: str, width_m: float, keep: Flags) -> Floats:
        """Return (kept, seasons) hours a day. A width of zero gives those of the bare windows."""
        fixed = np.full(len(self.suns), self.tilts[scenario])
        tilts = tracking_tilt(self.suns) if scenario == "tracking" else fixed
        kept, latitude = self.by_facade(keep), self.simulator.site.weather.latitude

        def of_facade(index: int) -> Floats:
            shades, sunlit = (
                self.facades[index].subset(kept[index]),
                self.sunlit[index][kept[index]],
            )
            cover = window_cover(shades, sunlit, self.suns, tilts, width_m)
            return shade_hours(cover, self.suns[:, 2] > 0, latitude)

        used = [index for index, flags in enumerate(kept) if flags.any()]
        return np.concatenate(list(parallel_map(of_facade, used, self.workers)))


def prepare_sweep(
    simulator: Simulator, market: Market, facades: Sequence[Sunshades], workers: int = 1
) -> Sweep:
    settings, weather = simulator.site.study.shades, simulator.site.weather
    every = {
        "horizontal": 0.0,
        "inclined": abs(weather.latitude) if settings.tilt is None else settings.tilt,
        "tracking": float(pose_tilts(simulator.climate, simulator.sky.daylight).mean()),
    }
    wanted: set[str] = set(settings.scenarios)
    tilts = {name: tilt for name, tilt in every.items() if name in wanted}
    suns, world = sun_directions(weather, TIMES.astype(float)), simulator.surroundings
    sunlit = list(parallel_map(lambda each: sunlit_windows(world, each, suns), facades, workers))
    sunlit = [flags & ~is_behind(weather.horizon, suns) for flags in sunlit]
    return Sweep(simulator, market, facades, tilts, suns, sunlit, workers)

"""A PV sunshade over every window, after Ye et al. (2023)."""

import itertools
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sunclad.demand.simulated import Loads, as_electricity
from sunclad.geometry.sun import sun_directions
from sunclad.jobs.facades.choice import named_facades
from sunclad.jobs.shades.findings import shades_result
from sunclad.jobs.shades.sweep import Sweep, Variant, prepare_sweep
from sunclad.layout.sunshades import place_sunshades
from sunclad.metrics.shade_hours import stepwise_width
from sunclad.model.errors import InputError, SuncladError
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.sunshades import Sunshades
from sunclad.model.weather import HOURS_PER_YEAR, Demand
from sunclad.readers.names import listed
from sunclad.result import Result
from sunclad.simulation.simulator import Simulator
from sunclad.simulation.thermal import blended, compared, shaded_loads
from sunclad.site.load import Site, load_demand, load_site
from sunclad.site.market import load_market
from sunclad.solar.tracking import tracking_tilt
from sunclad.study.schema import Study
from sunclad.writers.sections.section import with_section

_MOST_WINDOWS_SIMULATED = 1000
_THERMAL_TILTS = (15.0, 45.0, 75.0)
"""EnergyPlus holds its shades still, so a tracker's loads are read between runs at these."""


def shades(study: Study, *, workers: int | None = None, progress: Progress = silent) -> Result:
    """Try each scenario and width on every window, and choose one by the paper's steps.

    ``Result.front`` holds the variants that no other beats in area, yield and shade hours.
    """
    return shades_on(load_site(study, progress), workers or core_count(), progress)


def shades_on(site: Site, workers: int = 1, progress: Progress = silent) -> Result:
    study, started = site.study, time.perf_counter()
    facades, warnings = _glazed_facades(site)
    demand, bare = _demand(site, sum(map(len, facades)), warnings, progress)
    market = load_market(study, demand, site.weather.time_zone)
    # The cores are ours to share out, and one BLAS thread always adds in the same order.
    with threadpool_limits(1, "blas"):
        sweep = prepare_sweep(Simulator(site), market, facades, workers)
        wanted = list(itertools.product(sweep.tilts, sorted(set(study.shades.widths_m))))
        variants: list[Variant] = []
        for scenario, width_m in wanted:
            progress("Trying each scenario and width", len(variants), len(wanted))
            variants.append(sweep.variant(scenario, width_m))
        progress("Trying each scenario and width", len(variants), len(wanted))
        stepwise = [_at_its_width(study, variants, scenario) for scenario in sweep.tilts]
        chosen = max(stepwise, key=lambda variant: variant.kwh_m2_day)
        if chosen.energy_kwh <= 0:
            raise InputError(
                f"{_name(study)}: no shade yields anything. Check that the context does not cover "
                "the windows, and the shares under [losses]."
            )
        result = shades_result(sweep, variants, stepwise, chosen, warnings)
    search: dict[str, Any] = {**result.search, "seconds": time.perf_counter() - started}
    result = replace(result, search=search)
    if bare is None:
        return result
    return with_section(result, compared(site, bare, _loads_behind(site, sweep, chosen, progress)))


def _name(study: Study) -> str:
    return study.building.model.name if study.building.model else "The model"


def _glazed_facades(site: Site) -> tuple[list[Sunshades], list[str]]:
    """Return the shades of each selected façade that has windows, and warnings."""
    study, facades = site.study, site.scene.facades
    names = named_facades(study, site.scene)
    glazed = [each for f in facades if not f.bend and len(each := place_sunshades(f, study.shades))]
    bent = listed(facade.id for facade in facades if facade.bend and facade.openings.area)
    if bent and not glazed:
        raise InputError(
            f"{_name(study)}: only flat façades get shades, and all its windows are in {bent}. "
            "Draw the shades yourself, and run 'sunclad simulate'."
        )
    if not glazed:
        raise InputError(
            f"{_name(study)}: the building has no windows, so there is nothing to shade. Model "
            "them, name their layers in building.window_layers, or add [[photos]] of the façades."
        )
    selected = [s for s in glazed if not names or {s.surface.id, s.surface.side} & set(names)]
    if not selected:
        sides = ", ".join(dict.fromkeys(each.surface.side for each in glazed))
        raise InputError(
            f"{_name(study)}: those in building.facades have no windows. Choose from: {sides}."
        )
    found = {name for each in selected for name in (each.surface.id, each.surface.side)}
    warnings = [f"'{name}' has no windows to shade." for name in names if name not in found]
    if bent:
        warnings.append(f"Only flat façades get shades, which leaves out {bent}.")
    return selected, warnings


def _demand(
    site: Site, windows: int, warnings: list[str], progress: Progress
) -> tuple[Demand, Loads | None]:
    """Return the demand, and the bare building's loads if EnergyPlus is to run."""
    study, bare = site.study, None
    wanted, measured = study.shades.energyplus, study.demand.file is not None
    demand = load_demand(site, progress) if measured else None
    skipped = "Heating and cooling are not simulated"
    if wanted is None and not site.weather.epw_text:
        warnings.append(f"{skipped}, since EnergyPlus needs an EPW file.")
    elif wanted is None and windows > _MOST_WINDOWS_SIMULATED:
        warnings.append(f"{skipped} for {windows:,} windows. Set shades.energyplus = true to wait.")
    elif wanted is not False:
        try:
            bare = shaded_loads(site, np.zeros((0, 4, 3)), progress)
        except SuncladError as error:
            if wanted or not measured:
                raise
            warnings.append(f"{skipped}. {str(error).splitlines()[0]}")
    if demand is None and bare is not None:
        demand = as_electricity(bare, study.demand)
    if demand is None:
        unknown = "Demand is unknown, and is taken as zero. Give it in demand.file."
        demand = Demand(np.zeros(HOURS_PER_YEAR), "none", (unknown,))
    return demand, bare


def _at_its_width(study: Study, variants: Sequence[Variant], scenario: str) -> Variant:
    own = [variant for variant in variants if variant.scenario == scenario]
    widths_m, hours = [v.width_m for v in own], [v.mean_hours for v in own]
    return own[stepwise_width(widths_m, hours, study.shades.min_gain_hours)]


def _loads_behind(site: Site, sweep: Sweep, chosen: Variant, progress: Progress) -> Loads:
    def at(tilt: float) -> Loads:
        corners = [shades.panels(tilt, chosen.width_m).corners for shades in sweep.facades]
        return shaded_loads(site, np.concatenate(corners)[chosen.keep], progress)

    if chosen.scenario != "tracking":
        return at(sweep.tilts[chosen.scenario])
    suns = sun_directions(site.weather, np.arange(HOURS_PER_YEAR) + 0.5)
    # At night the walls give back what they took in by day.
    tilts = np.where(suns[:, 2] > 0, tracking_tilt(suns), sweep.tilts["tracking"])
    weights = np.array([np.interp(tilts, _THERMAL_TILTS, row) for row in np.eye(3)])
    return blended([at(tilt) for tilt in _THERMAL_TILTS], weights)

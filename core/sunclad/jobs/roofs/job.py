"""Finds roof faces, and lays modules on them."""

import time
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from sunclad.jobs.overrides import overridden
from sunclad.jobs.roofs.layout import FacePlan, plan_roofs, year_light
from sunclad.jobs.roofs.report import with_roof_report
from sunclad.model.errors import InputError
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.result import Result
from sunclad.model.weather import HOURS_PER_YEAR, Demand
from sunclad.pv.power import Array, Output
from sunclad.readers.cityjson import CITY_SUFFIXES, read_city
from sunclad.readers.crs import parse_crs
from sunclad.simulation.score import build_result
from sunclad.simulation.simulator import Simulator
from sunclad.site.load import Site, load_demand, load_market, load_site
from sunclad.site.survey import surveyed_site
from sunclad.study.schema import Study


def roofs(
    study: Study,
    *,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Lay modules on the roofs of the study's model, or else on those found in its survey."""
    study, workers = overridden(study, "roofs", seed=seed), workers or core_count()
    if study.building.model is not None or study.scan.mesh is not None:
        site, footprints = load_site(study, progress), {}
        crs, demand = _city_crs(study.building.model), load_demand(site, progress)
    elif study.terrain.surface:
        site, surveyed = surveyed_site(study, progress)
        footprints, crs = surveyed.footprints, surveyed.crs
        demand = load_demand(site, progress) if study.demand.file else _no_demand()
    else:
        raise InputError(
            'The study names no roofs. Add surface = ["..."] under [terrain], or model = "..." '
            "under [building]."
        )

    started = time.perf_counter()
    simulator = Simulator(study, site.weather, site.scene)
    least_kwh_m2 = year_light(simulator).least_kwh_m2
    plans = plan_roofs(simulator, site.scene.roofs, workers, progress)
    arrays, outputs = _simulated(simulator, plans, least_kwh_m2, workers, progress)
    built = {array.panels.surface_id for array in arrays}
    design = {
        plan.surface.id: plan.scenarios[study.roofs.scenario].parameters
        for plan in plans
        if plan.surface.id in built
    }
    warnings = [*demand.warnings, *([] if arrays else [_no_room(site, least_kwh_m2)])]
    market = load_market(study, demand, site.weather.time_zone)
    result = build_result("roofs", site, simulator, market, arrays, outputs, design, warnings)
    search = {
        "evaluations": sum(plan.evaluations for plan in plans),
        "seconds": time.perf_counter() - started,
    }
    result = replace(result, search=search)
    return with_roof_report(result, site.scene, plans, footprints, crs, least_kwh_m2)


def _simulated(
    simulator: Simulator,
    plans: Sequence[FacePlan],
    least_kwh_m2: float,
    workers: int,
    progress: Progress,
) -> tuple[list[Array], list[Output]]:
    """Trace every module, and take away the few that the map had put just over the threshold."""
    scenario = simulator.study.roofs.scenario
    laid = [array for plan in plans for array in plan.scenarios[scenario].arrays]
    outputs = simulator.outputs(laid, "fast", workers, progress)
    pairs = list(zip(laid, outputs, strict=True))
    bright: dict[str, Any] = {}
    for array, output in pairs:
        # Back-to-back modules come in the same order, and stay or go in pairs.
        face = array.panels.surface_id
        bright[face] = bright.get(face, True) & (output.panel_kwh_m2() >= least_kwh_m2)
    pairs = [pair for pair in pairs if bright[pair[0].panels.surface_id].all()]
    thinned = [
        replace(array, panels=array.panels.subset(keep))
        for array in laid
        if (keep := bright[array.panels.surface_id]).any() and not keep.all()
    ]
    pairs += zip(thinned, simulator.outputs(thinned, "fast", workers, progress), strict=True)
    order = {face: place for place, face in enumerate(bright)}
    pairs.sort(key=lambda pair: order[pair[0].panels.surface_id])
    return [array for array, _ in pairs], [output for _, output in pairs]


def _city_crs(model: Path | None) -> Any:
    """Return a city model's coordinate system, where it has one and pyproj is there to read it."""
    if model is None or model.suffix.lower() not in CITY_SUFFIXES or not find_spec("pyproj"):
        return None
    name = read_city(model).crs
    return parse_crs(name, str(model)) if name else None


def _no_demand() -> Demand:
    advice = "A survey gives no demand. Set demand.file to count it."
    return Demand(np.zeros(HOURS_PER_YEAR), "none", (advice,))


def _no_room(site: Site, least_kwh_m2: float) -> str:
    if not site.scene.roofs:
        return "No roof face was found, so there are no modules."
    return (
        f"No module fits on the {len(site.scene.roofs)} roof faces with {least_kwh_m2:,.0f} kWh/m² "
        "a year. Lower setback_m or min_irradiation_kwh_m2 under [roofs], or use a smaller module."
    )

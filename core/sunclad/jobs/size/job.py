"""How much PV, where, and how much battery, for the best expected NPV (Lovati et al. 2019)."""

import time
from dataclasses import replace

from threadpoolctl import threadpool_limits

from sunclad.jobs.overrides import overridden
from sunclad.jobs.size.positions import Candidates, from_matrix, from_scene
from sunclad.jobs.size.report import with_findings
from sunclad.jobs.size.search import Sizer
from sunclad.metrics.futures import draw_futures
from sunclad.metrics.lifetime import Outlook
from sunclad.model.errors import InputError
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.result import Result
from sunclad.model.scene import Scene, no_triangles
from sunclad.model.weather import Demand
from sunclad.site.load import (
    Site,
    load_demand,
    load_market,
    load_site,
    load_weather,
    require_inputs,
)
from sunclad.site.survey import surveyed_site
from sunclad.study.schema import Study


def size(
    study: Study,
    *,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Choose the positions and the battery with the best expected NPV.

    ``seed`` overrides the study's. The result is the same for any number of ``workers``.
    """
    study = overridden(study, "size", seed=seed)
    workers, matrix = workers or core_count(), study.size.irradiation
    site = _load(study, progress)
    demand = load_demand(site, progress)
    if not demand.hourly_kwh.any():
        raise InputError(
            f"{study.demand.file or study.building.model}: demand is zero in every hour, so there "
            "is nothing to size for. Check demand.file and demand.column; or, to sell everything, "
            "use 'sunclad optimize' or 'sunclad roofs'."
        )
    # One BLAS thread always adds in the same order.
    with threadpool_limits(1, "blas"):
        candidates = from_matrix(site, matrix) if matrix else from_scene(site, workers, progress)
        return size_candidates(site, candidates, demand, workers, progress)


def size_candidates(
    site: Site,
    candidates: Candidates,
    demand: Demand,
    workers: int = 1,
    progress: Progress = silent,
) -> Result:
    study, started = site.study, time.perf_counter()
    market = load_market(study, demand, site.weather.time_zone)
    outlook = Outlook(market, draw_futures(study.size, study.prices), study.size.net_billing)
    sizing = Sizer(candidates.positions, outlook, study.size.max_kwp, workers).search(progress)
    search = {"evaluations": sizing.evaluations, "seconds": time.perf_counter() - started}
    result = candidates.result(sizing.best.chosen, market)
    result = replace(result, search=search, warnings=(*result.warnings, *demand.warnings))
    return with_findings(result, study, candidates.positions, outlook, sizing)


def _load(study: Study, progress: Progress) -> Site:
    has_matrix = study.size.irradiation is not None
    has_building = study.building.model is not None or not (has_matrix or study.terrain.surface)
    if has_building and (study.demand.file is None or not has_matrix):
        return load_site(study, progress)
    if study.demand.file is None:
        raise InputError(
            "The study has no building model whose demand could be simulated. Name a year of "
            "hourly demand in demand.file."
        )
    if not has_matrix:
        return surveyed_site(study, progress)[0]
    require_inputs(study)
    weather = load_weather(study)
    return Site(study, weather, Scene(no_triangles()), warnings=weather.warnings)

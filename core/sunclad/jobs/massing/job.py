"""Places and shapes buildings on a plot for the most sun, after Bizjak and Lukač (2015)."""

import functools
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely import Polygon
from threadpoolctl import threadpool_limits

from sunclad.geometry.rays import Obstacles
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined
from sunclad.jobs.massing import search
from sunclad.jobs.massing.plot import load_plot, simple_polygon
from sunclad.jobs.massing.search import Plot, Scheme
from sunclad.jobs.overrides import overridden
from sunclad.jobs.roofs.layout import lay_out_roofs
from sunclad.layout.massing import centred, plans
from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError
from sunclad.model.progress import Progress, core_count, parallel_map, silent
from sunclad.model.system import System
from sunclad.result import Result
from sunclad.search.differential import evolve
from sunclad.search.ranking import Score
from sunclad.simulation.score import Proposal, score
from sunclad.simulation.simulator import Execution, Simulator
from sunclad.site.load import Site, load_demand
from sunclad.site.market import load_market
from sunclad.solar.overshadowing import find_neighbours
from sunclad.study.schema import Study
from sunclad.writers.obj import as_obj
from sunclad.writers.sections.massing import massing_section
from sunclad.writers.sections.section import with_section


def massing(
    study: Study,
    *,
    seed: int | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Find the buildings with the most insolation, and then lay modules on their roofs."""
    study, workers = overridden(study, "search", seed=seed), workers or core_count()
    progress("Reading the plot and weather", 0, 1)
    site, outline = load_plot(study)
    plot = prepare_plot(site, outline)
    progress("Reading the plot and weather", 1, 1)
    started = time.perf_counter()
    scheme, history = best_scheme(plot, study.search.seed, workers, progress)
    summary = {
        "evaluations": len(history) * study.massing.population,
        "seconds": time.perf_counter() - started,
    }

    copies = search.buildings(plot, scheme)
    site = replace(site, scene=with_surfaces(replace(site.scene, building=joined(copies))))
    simulator = Simulator(site)
    system = System(tuple(lay_out_roofs(simulator, site.scene.roofs, workers, progress)))
    demand = load_demand(site, progress)
    market = load_market(study, demand, site.weather.time_zone)
    notes = [] if system.arrays else ["No module suits these roofs: see [roofs]."]
    design = {"massing": _parameters(site, scheme)}
    proposal = Proposal("massing", system, design, notes)
    result = score(simulator, proposal, market, Execution(workers=workers, progress=progress))
    findings = {
        "daily_insolation_kwh": -history[-1].objectives[0],
        "floor_area_m2": search.floor_area_m2(plot, scheme.profile),
        "neighbour_loss": plot.neighbours.worst_loss(site.scene.building),
    }
    best = {n: -each.objectives[0] for n, each in enumerate(history, 1) if not each.violation}
    outlines = [outline, *plans(plot.footprint, scheme.group)]
    section = massing_section(
        design["massing"], findings, best, outlines, len(plot.neighbours.patch) > 0
    )
    solids = {f"building-{n}": site.scene.frame.to_user(copy) for n, copy in enumerate(copies, 1)}
    section = replace(section, attachments={"massing.obj": as_obj(solids)})
    return with_section(replace(result, search=summary), section)


def prepare_plot(site: Site, outline: Polygon) -> Plot:
    study = site.study
    surroundings = Simulator(site).surroundings
    ground = Obstacles(site.scene.context)
    return Plot(
        study.massing,
        outline,
        centred(simple_polygon(study.massing.footprint, "massing.footprint")),
        site.weather.latitude,
        study.building.storey_height_m,
        surroundings,
        ground,
        find_neighbours(site.scene, surroundings, outline),
    )


def best_scheme(
    plot: Plot, seed: int, workers: int = 1, progress: Progress = silent
) -> tuple[Scheme, list[Score]]:
    """Return the best design within the limits, and each generation's best score."""
    rng, generations = np.random.default_rng(seed), plot.settings.generations

    def evaluate(members: Sequence[Floats]) -> list[Score]:
        return list(parallel_map(functools.partial(search.judge, plot), members, workers))

    history: list[tuple[Floats, Score]] = []
    with threadpool_limits(1, "blas"):
        for best in evolve(search.first_generation(plot, rng), evaluate, generations, rng):
            history.append(best)
            progress("Placing and shaping", len(history), generations)
    scheme = search.propose(plot, history[-1][0])
    broken = search.excesses(plot, scheme, joined(search.buildings(plot, scheme)))
    if "plot" in broken:
        raise InputError(
            f"{plot.settings.count} copies of the footprint do not fit on the plot of "
            f"{plot.outline.area:,.0f} m². Lower massing.count or massing.min_spacing_m, or use a "
            "smaller footprint."
        )
    if broken:
        limits = " and ".join(f"massing.{name}" for name in broken)
        raise InputError(
            f"No design keeps within {limits}. Ease that, or widen the heights' ranges."
        )
    return scheme, [each for _, each in history]


def _parameters(site: Site, scheme: Scheme) -> dict[str, object]:
    group = scheme.group
    x, y, _ = site.scene.frame.to_user(np.array([*group.centre, 0.0])).tolist()
    placing = {name: value for name, value in vars(group).items() if name != "centre"}
    return {"x": x, "y": y} | placing | vars(scheme.profile)

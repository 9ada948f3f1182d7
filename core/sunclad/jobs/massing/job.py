"""Places and shapes buildings on a plot for the most sun, after Bizjak and Lukač (2015)."""

import functools
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely import Polygon
from threadpoolctl import threadpool_limits

from sunclad.geometry.plans import drawn
from sunclad.geometry.rays import Obstacles
from sunclad.geometry.surfaces import with_surfaces
from sunclad.geometry.triangles import joined
from sunclad.jobs.massing import search
from sunclad.jobs.massing.plot import load_plot, simple_polygon
from sunclad.jobs.massing.search import Plot, Proposal
from sunclad.jobs.overrides import overridden
from sunclad.jobs.roofs.layout import lay_out_roofs
from sunclad.layout.massing import centred, plans
from sunclad.model.arrays import Floats
from sunclad.model.charts import Chart, Plan, Series
from sunclad.model.errors import InputError
from sunclad.model.progress import Progress, core_count, parallel_map, silent
from sunclad.model.result import Result
from sunclad.search.differential import evolve
from sunclad.search.ranking import Score
from sunclad.simulation.score import build_result
from sunclad.simulation.simulator import Simulator
from sunclad.site.load import Site, load_demand, load_market
from sunclad.study.schema import Study
from sunclad.writers.obj import as_obj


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
    proposal, history = best_proposal(plot, study.search.seed, workers, progress)
    summary = {
        "evaluations": len(history) * study.massing.population,
        "seconds": time.perf_counter() - started,
    }

    copies = search.buildings(plot, proposal)
    site = replace(site, scene=with_surfaces(replace(site.scene, building=joined(copies))))
    simulator = Simulator(study, site.weather, site.scene)
    arrays = lay_out_roofs(simulator, site.scene.roofs, workers, progress)
    outputs = simulator.outputs(arrays, "fast", workers, progress)
    demand = load_demand(site, progress)
    market = load_market(study, demand, site.weather.time_zone)
    notes = [*demand.warnings, *([] if arrays else ["No module suits these roofs: see [roofs]."])]
    design = {"massing": _parameters(site, proposal)}
    result = build_result("massing", site, simulator, market, arrays, outputs, design, notes)
    solids = {f"building-{n}": site.scene.frame.to_user(copy) for n, copy in enumerate(copies, 1)}
    result = replace(result, search=summary, attachments={"massing.obj": as_obj(solids)})
    return _with_findings(result, plot, proposal, history, Obstacles(site.scene.building))


def prepare_plot(site: Site, outline: Polygon) -> Plot:
    study = site.study
    surroundings = Simulator(study, site.weather, site.scene).surroundings
    ground = Obstacles(site.scene.context)
    return Plot(
        study.massing,
        outline,
        centred(simple_polygon(study.massing.footprint, "massing.footprint")),
        site.weather.latitude,
        study.building.storey_height_m,
        surroundings,
        ground,
        surroundings.sky.annual_kwh_m2(),
        search.find_neighbours(site.scene, surroundings, outline),
    )


def best_proposal(
    plot: Plot, seed: int, workers: int = 1, progress: Progress = silent
) -> tuple[Proposal, list[Score]]:
    """Return the best design within the limits, and each generation's best score."""
    rng, generations = np.random.default_rng(seed), plot.settings.generations

    def evaluate(members: Sequence[Floats]) -> list[Score]:
        return list(parallel_map(functools.partial(search.judge, plot), members, workers))

    history: list[tuple[Floats, Score]] = []
    with threadpool_limits(1, "blas"):
        for best in evolve(search.first_generation(plot, rng), evaluate, generations, rng):
            history.append(best)
            progress("Placing and shaping", len(history), generations)
    proposal = search.propose(plot, history[-1][0])
    broken = search.excesses(plot, proposal, Obstacles(joined(search.buildings(plot, proposal))))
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
    return proposal, [score for _, score in history]


def _parameters(site: Site, proposal: Proposal) -> dict[str, object]:
    group = proposal.group
    x, y, _ = site.scene.frame.to_user(np.array([*group.centre, 0.0])).tolist()
    placing = {name: value for name, value in vars(group).items() if name != "centre"}
    return {"x": x, "y": y} | placing | vars(proposal.profile)


def _with_findings(
    result: Result, plot: Plot, proposal: Proposal, history: Sequence[Score], built: Obstacles
) -> Result:
    group, profile = proposal.group, proposal.profile
    daily_kwh, floor_m2 = -history[-1].objectives[0], search.floor_area_m2(plot, profile)
    loss = plot.neighbours.worst_loss(built)
    placing = f"{group.count}, facing {group.azimuth:.0f}°"
    if group.count > 1:
        way = "in line" if group.arrangement == "line" else "in parallel"
        placing += f", {way}, {group.spacing_m:.1f} m apart{', mirrored' * group.mirrored}"
    figures = [
        ("Buildings", placing),
        ("Walls", f"{profile.wall_height_m:.1f} m to the front eaves"),
        ("Roof", f"{profile.roof_slope:.0f}°, rising {profile.roof_height_m:.1f} m"),
        ("Floor area", f"{floor_m2:,.0f} m²"),
        ("Insolation", f"{daily_kwh:,.0f} kWh on the mean day"),
    ]
    if len(plot.neighbours.patch):
        figures.append(("Worst-hit neighbours", f"lose {loss:.1%} of their direct sun"))
    best = {n: -score.objectives[0] for n, score in enumerate(history, 1) if not score.violation}
    convergence = Chart(
        "Convergence",
        "Generation",
        "Insolation (kWh a day)",
        [Series("Best design", list(best), list(best.values()))],
    )
    height_m = profile.wall_height_m + profile.roof_height_m
    shapes = drawn(plot.outline, None, "Plot")
    for number, plan in enumerate(plans(plot.footprint, group), start=1):
        shapes += drawn(plan, height_m, f"Building {number}")
    findings = {
        "daily_insolation_kwh": daily_kwh,
        "floor_area_m2": floor_m2,
        "neighbour_loss": loss,
    }
    return replace(
        result,
        figures=(*result.figures, *figures),
        charts=(convergence,),
        plans=(Plan("Site plan", "Height (m)", shapes),),
        details={**result.details, "massing": findings},
    )

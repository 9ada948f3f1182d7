"""One building of a district, as a worker optimises it. Nothing here opens a user's file."""

import functools
import json
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sunclad.demand.simulated import as_electricity
from sunclad.geometry.surfaces import with_surfaces
from sunclad.jobs.facades.cladding import Cladding, prepare_cladding
from sunclad.jobs.facades.evaluate import Prepared
from sunclad.jobs.facades.search import Combination, Run, search_in_turn, search_together
from sunclad.jobs.roofs.layout import lay_out_roofs
from sunclad.metrics.market import Market
from sunclad.metrics.totals import Hardware, totals
from sunclad.model.arrays import Floats
from sunclad.model.cache import Arrays
from sunclad.model.errors import InputError, SuncladError
from sunclad.model.progress import silent
from sunclad.model.result import PanelResult, Parameters, Totals
from sunclad.model.scene import Scene
from sunclad.model.weather import Demand, Weather
from sunclad.pv.power import Array, Output
from sunclad.search.objectives import score
from sunclad.search.ranking import choose, front
from sunclad.simulation.score import loss_steps, panel_results, parameters, summed_poa_w_m2
from sunclad.simulation.simulator import Production, Simulator, together
from sunclad.site.load import Site, load_demand
from sunclad.study.schema import Search, Study

FORMAT = "2"
"""Raise this when an outcome's form or method changes, so that saved ones are not reused."""

_Simulated = list[tuple[Array, Output]]


@dataclass(frozen=True, eq=False)
class Common:
    """What every building shares."""

    study: Study
    weather: Weather
    market: Market
    """Its demand is the whole district's, where that is measured."""


@dataclass(frozen=True, eq=False)
class Parcel:
    """One building and its own surroundings."""

    scene: Scene
    """Its façades and roofs are yet to be found."""
    program: str
    demand_share: float | None
    """Its share of measured demand; None to simulate its own."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A building's chosen design, and what it delivers."""

    design: Parameters
    hardware: Hardware
    totals: Totals
    on_roof: Mapping[str, float]
    """The roof's part of ``panel_count``, ``kwp`` and ``energy_kwh``."""
    losses: Mapping[str, float]
    panels: tuple[PanelResult, ...]
    hourly: Mapping[str, Floats]
    """``pv_kwh``, ``demand_kwh``, and ``poa_w_m2`` summed over the panels."""
    warnings: Sequence[str]
    evaluations: int
    cpu_seconds: float

    def to_arrays(self) -> Arrays:
        record = vars(self) | {"hardware": asdict(self.hardware), "hourly": list(self.hourly)}
        record["panels"] = [vars(panel) for panel in self.panels]
        text = json.dumps(record, allow_nan=False)
        return {**self.hourly, "record": np.frombuffer(text.encode(), np.uint8)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Outcome":
        record: dict[str, Any] = json.loads(arrays["record"].tobytes())
        record["hardware"] = Hardware(**record["hardware"])
        record["hourly"] = {name: arrays[name] for name in record["hourly"]}
        record["panels"] = tuple(
            PanelResult(**panel | {"corners": tuple(map(tuple, panel["corners"]))})
            for panel in record["panels"]
        )
        return cls(**record)


def attempt(common: Common, parcel: Parcel) -> Arrays | str:
    """Return a building's outcome, or else why there is none."""
    try:
        # One BLAS thread always adds in the same order, on any machine.
        with threadpool_limits(1, "blas"):
            return optimize_building(common, parcel).to_arrays()
    except ImportError:
        raise  # the worker is at fault, not the building
    except SuncladError as error:
        return " ".join(str(error).split())
    except Exception as error:  # whatever one building does, the rest go on
        return f"Sunclad failed on it ({type(error).__name__}: {error})."


def optimize_building(common: Common, parcel: Parcel) -> Outcome:
    """Lay out the roof, then search the façades against the demand that the roof leaves."""
    started = _cpu_seconds()
    settings = common.study.building.model_copy(update={"program": parcel.program})
    study = common.study.model_copy(update={"building": settings})
    site = Site(study, common.weather, with_surfaces(parcel.scene))
    if not site.scene.facades and not site.scene.roofs:
        raise InputError("No outside wall or roof was found on it. Check its geometry.")
    if parcel.demand_share is None:
        demand = _simulated_demand(site)
        demand_kwh, warnings = demand.hourly_kwh, list(demand.warnings)
    else:
        demand_kwh, warnings = common.market.demand_kwh * parcel.demand_share, []
    market = replace(common.market, demand_kwh=demand_kwh)

    cladding = _cladding(site)
    simulator = cladding.simulator
    roof = _roof(simulator, market) if "roofs" in study.district.surfaces else []
    on_roof = _production(simulator, roof)
    design, evaluations = _facade_design(cladding, on_roof, market)
    pairs = roof + [pair for side, layout in design for pair in cladding.each_alone(side, layout)]
    if not pairs:
        warnings.append("No panel fits, gets enough light and keeps the limits.")
    whole = _production(simulator, pairs)
    figures = totals(whole.hardware, whole.hourly_kwh, market)
    roof_figures = totals(on_roof.hardware, on_roof.hourly_kwh, market)
    return Outcome(
        design=parameters(dict(design)),
        hardware=whole.hardware,
        totals=figures,
        on_roof={key: roof_figures[key] or 0 for key in ("panel_count", "kwp", "energy_kwh")},
        losses=loss_steps(simulator, pairs, figures["energy_kwh"] or 0.0),
        panels=tuple(panel for pair in pairs for panel in panel_results(site.scene.frame, *pair)),
        hourly={
            "poa_w_m2": summed_poa_w_m2(pairs),
            "pv_kwh": whole.hourly_kwh,
            "demand_kwh": demand_kwh,
        },
        warnings=warnings,
        evaluations=evaluations,
        cpu_seconds=_cpu_seconds() - started,
    )


def _simulated_demand(site: Site) -> Demand:
    study = site.study
    if study.district.energy_model == "storeys":
        return load_demand(site)
    from sunclad.demand.compact import compact_loads  # Honeybee takes seconds to load

    return as_electricity(compact_loads(site.scene, study.building, site.weather), study.demand)


def _cladding(site: Site) -> Cladding:
    if "facades" in site.study.district.surfaces:
        return prepare_cladding(site)
    return Cladding(site, Simulator(site.study, site.weather, site.scene), {}, ())


def _roof(simulator: Simulator, market: Market) -> _Simulated:
    """Return the roof's arrays, less their weakest panels where they would break a limit."""
    arrays = lay_out_roofs(simulator, simulator.scene.roofs)
    while arrays := [array for array in arrays if len(array.panels)]:
        pairs = list(zip(arrays, simulator.outputs(arrays), strict=True))
        built, search = _production(simulator, pairs), simulator.study.search
        excess = score(totals(built.hardware, built.hourly_kwh, market), search).violation
        if not excess:
            return pairs
        yields = np.concatenate([output.panel_kwh() for _, output in pairs])
        ranks = np.argsort(np.argsort(-yields, kind="stable"))
        # Cost and power are proportional to the count, so for them one round is enough.
        count = min(int(len(ranks) / (1 + min(excess, len(ranks)))), len(ranks) - 1)
        kept = np.split(ranks < count, np.cumsum([len(array.panels) for array in arrays])[:-1])
        arrays = [replace(a, panels=a.panels.subset(k)) for a, k in zip(arrays, kept, strict=True)]
    return []


def _facade_design(cladding: Cladding, roof: Production, market: Market) -> tuple[Combination, int]:
    """Choose by the whole building's totals, among the façades' best designs and bare walls."""
    if not cladding.sides:
        return (), 0
    search = cladding.site.study.search
    left = replace(market, demand_kwh=np.maximum(market.demand_kwh - roof.hourly_kwh, 0))
    own = _limits_left(search, roof.hardware)
    run = Run(Prepared(cladding, left, ()), own, False, "fast", 1, silent)
    found = search_together(run) if search.order == "together" else search_in_turn(run)
    candidates = front({design: score(figures, own) for design, figures in found.designs.items()})
    production = functools.cache(cladding.production)
    scores = {}
    for design in [(), *candidates]:
        whole = together([roof, *(production(side, layout) for side, layout in design)])
        scores[design] = score(totals(whole.hardware, whole.hourly_kwh, market), search)
    best = front(scores)
    chosen = best[choose([scores[d].objectives for d in best], search.weights)] if best else ()
    return chosen, found.evaluations


def _limits_left(search: Search, roof: Hardware) -> Search:
    """Return the façades' limits. Slow walls are welcome if the whole pays back in time."""
    spent = {"max_cost": roof.cost, "max_kwp": roof.kwp}
    limits: dict[str, float | None] = {
        key: max(limit - used, 1e-9)
        for key, used in spent.items()
        if (limit := getattr(search, key)) is not None
    }
    if roof.panel_count:
        limits["max_payback_years"] = None
    return search.model_copy(update=limits)


def _production(simulator: Simulator, pairs: _Simulated) -> Production:
    return together([simulator.production(*pair) for pair in pairs])


def _cpu_seconds() -> float:
    """EnergyPlus is a child process. Windows does not count those."""
    times = os.times()
    return time.thread_time() + times.children_user + times.children_system

"""One building of a district, as a worker optimises it. Nothing here opens a user's file."""

import functools
import json
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sunclad.demand.simulated import as_electricity
from sunclad.geometry.surfaces import with_surfaces
from sunclad.jobs.facades.cladding import Cladding, prepare_cladding
from sunclad.jobs.facades.evaluate import Prepared
from sunclad.jobs.facades.search import (
    Combination,
    Run,
    search_in_turn,
    search_together,
    simulate_each,
)
from sunclad.jobs.roofs.layout import lay_out_roofs
from sunclad.metrics.cash_flow import cash_flow
from sunclad.metrics.hardware import Hardware
from sunclad.metrics.market import Market
from sunclad.metrics.totals import totals
from sunclad.model.arrays import Floats
from sunclad.model.cache import Arrays
from sunclad.model.errors import InputError, SuncladError
from sunclad.model.report_data import Material
from sunclad.model.result import PanelResult, Parameters, Totals
from sunclad.model.scene import Scene
from sunclad.model.system import Array, System
from sunclad.model.weather import Demand, Weather
from sunclad.search.objectives import score
from sunclad.search.ranking import Score, best_of, front, shortlist
from sunclad.simulation.materials import bill_of_materials
from sunclad.simulation.performance import Performance, simulate_system
from sunclad.simulation.score import parameters
from sunclad.simulation.simulator import QUIETLY, Production, Simulator, together
from sunclad.site.load import Site, load_demand
from sunclad.study.schema import Study
from sunclad.study.search import Search

FORMAT = "3"
"""Raise this when an outcome's form or method changes, so that saved ones are not reused."""
_FINALISTS = 6
"""The façade designs of each building that are scored exactly."""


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
    revenue: Sequence[float]
    """In each year of the system's life."""
    on_roof: Mapping[str, float]
    """The roof's part of ``panel_count``, ``kwp`` and ``energy_kwh``."""
    losses: Mapping[str, float]
    panels: tuple[PanelResult, ...]
    materials: tuple[Material, ...]
    hourly: Mapping[str, Floats]
    """``pv_kwh``, ``demand_kwh``, and ``poa_w_m2`` summed over the panels."""
    warnings: Sequence[str]
    evaluations: int
    cpu_seconds: float

    def to_arrays(self) -> Arrays:
        record = vars(self) | {"hardware": asdict(self.hardware), "hourly": list(self.hourly)}
        record["panels"] = [vars(panel) for panel in self.panels]
        record["materials"] = [vars(line) for line in self.materials]
        text = json.dumps(record, allow_nan=False)
        return {**self.hourly, "record": np.frombuffer(text.encode(), np.uint8)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Outcome":
        record: dict[str, Any] = json.loads(arrays["record"].tobytes())
        record["hardware"] = Hardware(**record["hardware"])
        record["hourly"] = {name: arrays[name] for name in record["hourly"]}
        record["panels"] = tuple(map(PanelResult.from_json, record["panels"]))
        record["materials"] = tuple(Material(**line) for line in record["materials"])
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
    laid = lay_out_roofs(simulator, site.scene.roofs) if "roofs" in study.district.surfaces else []
    roof = _within_limits(simulator, laid, market)
    design, whole, evaluations = _with_facades(cladding, roof)
    if not whole.system.arrays:
        warnings.append("No panel fits, gets enough light and keeps the limits.")
    on_roof = [
        (a, output)
        for a, output in zip(whole.system.arrays, whole.outputs, strict=True)
        if a.on_roof
    ]
    return Outcome(
        design=parameters(dict(design)),
        hardware=whole.cash.hardware,
        totals=whole.totals,
        revenue=whole.cash.revenue[0].tolist(),
        on_roof={
            "panel_count": sum(len(array) for array, _ in on_roof),
            "kwp": sum(array.kwp for array, _ in on_roof),
            "energy_kwh": sum(output.steps_kwh["inverter"] for _, output in on_roof),
        },
        losses=whole.losses,
        panels=whole.panels(site.scene.frame),
        materials=bill_of_materials(whole.system, 0.0, study.losses.dc_ac_ratio),
        hourly={
            "poa_w_m2": whole.poa_sum_w_m2,
            "pv_kwh": whole.production.hourly_kwh,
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
    return Cladding(Simulator(site), {}, ())


def _within_limits(simulator: Simulator, arrays: list[Array], market: Market) -> Performance:
    """Simulate a roof's arrays, less their weakest panels where they would break a limit."""
    while True:
        roof = simulate_system(simulator, System(tuple(arrays)), market)
        excess = score(roof.totals, simulator.site.study.search).violation
        if not (arrays and excess):
            return roof
        yields = np.concatenate([output.panel_kwh for output in roof.outputs])
        ranks = np.argsort(np.argsort(-yields, kind="stable"))
        # Cost and power are proportional to the count, so for them one round is enough.
        count = min(int(len(ranks) / (1 + min(excess, len(ranks)))), len(ranks) - 1)
        kept = np.split(ranks < count, np.cumsum(list(map(len, arrays)))[:-1])
        arrays = list(filter(len, map(Array.subset, arrays, kept)))


def _with_facades(cladding: Cladding, roof: Performance) -> tuple[Combination, Performance, int]:
    """Choose by the whole building's exact totals, among the façades' best designs and none."""
    if not cladding.sides:
        return (), roof, 0
    search, market, laid = cladding.site.study.search, roof.cash.market, roof.production
    left = replace(market, demand_kwh=np.maximum(market.demand_kwh - laid.hourly_kwh, 0))
    own = _limits_left(search, laid.hardware)
    run = Run(Prepared(cladding, left, ()), own, QUIETLY)
    found = search_together(run) if search.order == "together" else search_in_turn(run)
    candidates = front({design: score(figures, own) for design, figures in found.designs.items()})
    production = functools.cache(cladding.production)

    def with_roof(walls: Iterable[Production]) -> Score:
        whole = together([laid, *walls])
        return score(totals(cash_flow(whole.hardware, whole.hourly_kwh, market)), search)

    estimated = {d: with_roof(production(*pair) for pair in d) for d in [(), *candidates]}
    walls = simulate_each(run, shortlist(estimated, search.weights, _FINALISTS))
    scores = {design: with_roof([each.production]) for design, each in walls.items()}
    # The roof and the walls can shade each other, which may take a design past a limit.
    while design := best_of(scores, search.weights):
        system = System((*roof.system.arrays, *walls[design].system.arrays))
        whole = simulate_system(cladding.simulator, system, market)
        if not score(whole.totals, search).violation:
            return design, whole, found.evaluations
        del scores[design]
    return (), roof, found.evaluations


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


def _cpu_seconds() -> float:
    """EnergyPlus is a child process. Windows does not count those."""
    times = os.times()
    return time.thread_time() + times.children_user + times.children_system

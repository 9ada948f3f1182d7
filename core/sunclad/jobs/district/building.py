"""One building of a district, as a worker optimises it. Nothing here opens a user's file."""

import json
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sunclad.demand.simulated import as_electricity
from sunclad.geometry.surfaces import with_surfaces
from sunclad.jobs.designs.decision import decide
from sunclad.jobs.designs.prepared import Prepared
from sunclad.jobs.designs.search import search_designs
from sunclad.jobs.designs.trials import Run
from sunclad.jobs.facades.cladding import Cladding, prepare_cladding
from sunclad.metrics.hardware import Hardware
from sunclad.metrics.market import Market
from sunclad.metrics.storage import dispatch
from sunclad.model.arrays import Floats
from sunclad.model.cache import Arrays
from sunclad.model.design import parameters
from sunclad.model.errors import InputError, SuncladError
from sunclad.model.report_data import Material
from sunclad.model.result import PanelResult, Parameters, Totals
from sunclad.model.scene import Scene
from sunclad.model.system import System
from sunclad.model.weather import Demand, Weather
from sunclad.simulation.materials import bill_of_materials
from sunclad.simulation.performance import simulate_system
from sunclad.simulation.simulator import QUIETLY, Simulator
from sunclad.simulation.wiring import both_wirings, unstrung_warnings
from sunclad.site.load import Site, load_demand
from sunclad.study.schema import Study
from sunclad.writers.sections.wiring import Wirings

FORMAT = "4"
"""Raise this when an outcome's form or method changes, so that saved ones are not reused."""
_FINALISTS = 6
"""The designs of each building that are scored exactly."""
_ACCOUNTS = (
    "battery_kwh",
    "fixed_cost",
    "grant",
    "revenue",
    "energy_kwh",
    "bought_kwh",
    "sold_kwh",
    "stored_kwh",
)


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
    accounts: Mapping[str, Any]
    """The fields of its ``CashFlow`` that add up with other buildings'."""
    on_roof: Mapping[str, float]
    """The roof's part of ``panel_count``, ``kwp`` and ``energy_kwh``."""
    losses: Mapping[str, float]
    panels: tuple[PanelResult, ...]
    materials: tuple[Material, ...]
    hourly: Mapping[str, Floats]
    """``pv_kwh``, ``demand_kwh``, ``used_kwh``, and ``poa_w_m2`` summed over the panels."""
    warnings: Sequence[str]
    evaluations: int
    cpu_seconds: float
    wirings: Wirings = field(default_factory=dict)
    """With strings: its figures under both wirings."""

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
    """Search and choose as ``optimize`` does, with fewer finalists."""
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

    prepared = Prepared(_cladding(site), market, ())
    run = Run(prepared, study.search, QUIETLY, whole_roofs=study.district.whole_roofs)
    found = search_designs(run)
    decision = decide(run, found, _FINALISTS)
    if design := decision.chosen or ():
        whole = decision.exact[design]
        warnings += ["Its best design loses money."] * bool(whole.cash.npv.mean() < 0)
    else:
        whole = simulate_system(prepared.cladding.simulator, System((), 0.0), market)
        warnings.append("No panel fits, gets enough light and keeps the limits.")
    warnings += unstrung_warnings(site, whole.system.arrays)
    pv_kwh, battery_kwh = whole.production.hourly_kwh, whole.cash.battery_kwh
    bought_kwh = dispatch(pv_kwh, demand_kwh, market.battery, battery_kwh)["bought_kwh"]
    on_roof = [
        (a, output)
        for a, output in zip(whole.system.arrays, whole.outputs, strict=True)
        if a.on_roof
    ]
    return Outcome(
        design=parameters(dict(design)),
        hardware=whole.cash.hardware,
        totals=whole.totals,
        accounts={name: np.asarray(getattr(whole.cash, name)).tolist() for name in _ACCOUNTS},
        on_roof={
            "panel_count": sum(len(array) for array, _ in on_roof),
            "kwp": sum(array.kwp for array, _ in on_roof),
            "energy_kwh": sum(output.steps_kwh["inverter"] for _, output in on_roof),
        },
        losses=whole.losses,
        panels=whole.panels(site.scene.frame),
        materials=bill_of_materials(whole.system, battery_kwh, study.losses.dc_ac_ratio),
        hourly={
            "poa_w_m2": whole.poa_sum_w_m2,
            "pv_kwh": pv_kwh,
            "demand_kwh": demand_kwh,
            "used_kwh": demand_kwh - bought_kwh,
        },
        warnings=warnings,
        evaluations=found.evaluations,
        cpu_seconds=_cpu_seconds() - started,
        wirings=both_wirings(site, whole) if study.electrics.wiring == "strings" else {},
    )


def _simulated_demand(site: Site) -> Demand:
    study = site.study
    if study.district.energy_model == "storeys":
        return load_demand(site)
    from sunclad.demand.compact import compact_loads  # Honeybee takes seconds to load

    return as_electricity(compact_loads(site.scene, study.building, site.weather), study.demand)


def _cladding(site: Site) -> Cladding:
    if "walls" in site.study.search.surfaces:
        return prepare_cladding(site)
    return Cladding(Simulator(site), {}, ())


def _cpu_seconds() -> float:
    """EnergyPlus is a child process. Windows does not count those."""
    times = os.times()
    return time.thread_time() + times.children_user + times.children_system

"""One design: a layout on the selected façades, or any that ``optimize`` has found."""

import time
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from sunclad.jobs.designs.given import checked_design, checked_layout
from sunclad.jobs.designs.prepared import Prepared, prepare
from sunclad.jobs.designs.refusals import broken_rules, no_room
from sunclad.model.design import Design, RoofLayout, parameters
from sunclad.model.errors import InputError
from sunclad.model.panels import Layout
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.result import Parameters
from sunclad.model.system import System
from sunclad.result import Result
from sunclad.simulation.facade_maps import with_maps
from sunclad.simulation.performance import Performance, simulate_system
from sunclad.simulation.score import Proposal, described
from sunclad.simulation.simulator import QUIETLY, Execution
from sunclad.simulation.thermal import with_thermal_effect
from sunclad.simulation.wiring import lacks_strings
from sunclad.study.schema import Study


def evaluate(
    study: Study,
    *,
    design: Parameters | None = None,
    engine: str = "fast",
    workers: int | None = None,
    progress: Progress = silent,
    roofs: bool = False,
    **layout: Any,
) -> Result:
    """Simulate one layout on every selected façade, or a design from an earlier result.

    ``layout`` takes ``tilt``, ``pan``, ``rotation``, ``gap_h``, ``gap_v``, ``offset_h``,
    ``offset_v``, ``min_yield``, ``mounting``, ``module``, ``pattern`` and ``max_panels``.
    ``design`` holds such parameters by side, as ``Result.design`` does. It may also name roof
    faces and the battery. ``roofs`` also fills every roof face that the design does not name.
    """
    if design is not None and layout:
        raise InputError(f"Give either a design or {', '.join(layout)}, not both.")
    how = Execution(engine, workers or core_count(), progress)
    shared = checked_layout(study, layout)
    by_part = checked_design(study, design or {})
    prepared = prepare(study, progress)
    # One BLAS thread adds in the same order as the search did, so its figures come back exactly.
    with threadpool_limits(1, "blas"):
        chosen = whole_design(prepared, shared if design is None else by_part, how, roofs=roofs)
        result = score_design(prepared, chosen, how)
    return with_maps(result, prepared.cladding.simulator)


def whole_design(
    prepared: Prepared, given: Layout | Design, how: Execution, *, roofs: bool
) -> Design:
    """Give a lone layout to every side, and fill the roofs if they are wanted."""
    design = dict.fromkeys(prepared.cladding.sides, given) if isinstance(given, Layout) else given
    if not roofs:
        return design
    prepared.roofing.plans(how)
    return {**prepared.roofing.full(), **design}


def score_design(prepared: Prepared, design: Design, how: Execution = QUIETLY) -> Result:
    """Simulate a design with every panel shading every other."""
    started, cladding = time.perf_counter(), prepared.cladding
    performance = simulate_system(
        cladding.simulator, prepared.system(design, how), prepared.market, how
    )
    search = {"evaluations": 1, "seconds": time.perf_counter() - started, "engine": how.engine}
    return replace(
        facade_result("evaluate", prepared, design, performance, how.progress), search=search
    )


def facade_result(
    job: str,
    prepared: Prepared,
    design: Design,
    performance: Performance,
    progress: Progress,
    chosen_from: System | None = None,
) -> Result:
    site, system = prepared.cladding.site, performance.system
    layouts = [choice for choice in design.values() if isinstance(choice, Layout)]
    warnings = list(prepared.warnings)
    if not system.arrays:
        warnings.append(no_room(prepared.cladding, list(dict.fromkeys(layouts)) or [Layout()]))
    elif job == "evaluate":
        warnings += broken_rules(prepared.cladding, design)
    if chosen_from is None and lacks_strings(site, system):
        # A front's smallest designs have optimisers instead, and must come back as they are.
        chosen_from = System((*system.arrays, *_everything(prepared, design).arrays))
    proposal = Proposal(job, system, parameters(design), warnings, chosen_from)
    result = described(site, proposal, performance)
    return with_thermal_effect(result, site, system, progress)


def _everything(prepared: Prepared, design: Design) -> System:
    """Return the panels that would fill the walls, and the roofs if the design names any."""
    full = Layout(mounting="flush", pattern="fitted")
    has_roofs = any(isinstance(choice, RoofLayout) for choice in design.values())
    roofs: Design = prepared.roofing.full() if has_roofs else {}
    return prepared.system({**roofs, **dict.fromkeys(prepared.cladding.sides, full)})

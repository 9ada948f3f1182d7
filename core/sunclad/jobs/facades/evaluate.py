"""One design on the selected façades."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from pydantic import Field

from sunclad.jobs.facades.cladding import Cladding, no_room, prepare_cladding
from sunclad.metrics.market import Market
from sunclad.model.errors import InputError
from sunclad.model.fields import AnyCase, NotNegative, Pan, Rotation, Section, Share, Tilt
from sunclad.model.panels import Design, Layout, Pattern
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.result import Parameters
from sunclad.result import Result
from sunclad.simulation.facade_maps import with_maps
from sunclad.simulation.performance import Performance, simulate_system
from sunclad.simulation.score import Proposal, described, parameters
from sunclad.simulation.simulator import QUIETLY, Execution
from sunclad.simulation.thermal import with_thermal_effect
from sunclad.site.load import load_demand, load_market, load_site
from sunclad.study.load import checked
from sunclad.study.schema import Study


class _CheckedLayout(Section):
    tilt: Tilt = 90.0
    pan: Pan = 0.0
    rotation: Rotation = 0.0
    gap_h: NotNegative | None = None
    gap_v: NotNegative | None = None
    offset_h: Annotated[Share, Field(lt=1)] = 0.0
    offset_v: Annotated[Share, Field(lt=1)] = 0.0
    min_yield: Share | None = None
    mounting: Literal["rack", "flush"] = "rack"
    module: str | None = None
    pattern: Annotated[Pattern, AnyCase] = "grid"
    max_panels: Annotated[int, Field(ge=1)] | None = None


@dataclass(frozen=True, eq=False)
class Prepared:
    """A study with all the slow work done. Keep it to score many designs."""

    cladding: Cladding
    market: Market
    warnings: tuple[str, ...]


def prepare(study: Study, progress: Progress = silent) -> Prepared:
    site = load_site(study, progress)
    cladding = prepare_cladding(site, progress)
    demand = load_demand(site, progress)
    market = load_market(study, demand, site.weather.time_zone)
    return Prepared(cladding, market, (*cladding.warnings, *demand.warnings))


def evaluate(
    study: Study,
    *,
    design: Parameters | None = None,
    engine: str = "fast",
    workers: int | None = None,
    progress: Progress = silent,
    **layout: Any,
) -> Result:
    """Simulate one layout on every selected façade, or a design from an earlier result.

    ``layout`` takes ``tilt``, ``pan``, ``rotation``, ``gap_h``, ``gap_v``, ``offset_h``,
    ``offset_v``, ``min_yield``, ``mounting`` and ``module``. ``design`` holds such parameters by
    side, as ``Result.design`` does.
    """
    if design is not None and layout:
        raise InputError(f"Give either a design or {', '.join(layout)}, not both.")
    how = Execution(engine, workers or core_count(), progress)
    shared = checked_layout(study, layout)
    by_side = {side: checked_layout(study, values) for side, values in (design or {}).items()}
    prepared = prepare(study, progress)
    chosen = dict.fromkeys(prepared.cladding.sides, shared) if design is None else by_side
    return with_maps(score_design(prepared, chosen, how), prepared.cladding.simulator)


def checked_layout(study: Study, values: Mapping[str, Any]) -> Layout:
    """Check a user's parameters, and fill in those that the study decides."""
    given = checked(_CheckedLayout, values, "layout").model_dump(exclude_none=True)
    given |= {"mounting": "flush"} if given["pattern"] == "tailored" else {}
    flush = given["mounting"] == "flush"
    if flush and (given["tilt"], given["pan"]) != (90, 0):
        raise InputError("Flush panels lie on the wall. Leave out tilt and pan, or use a rack.")
    gap = study.layout.joint_m if flush else 0.0
    return replace(Layout(gap_h=gap, gap_v=gap, min_yield=study.layout.min_yield), **given)


def score_design(prepared: Prepared, design: Design, how: Execution = QUIETLY) -> Result:
    """Simulate a design with every panel shading every other."""
    started, cladding = time.perf_counter(), prepared.cladding
    performance = simulate_system(
        cladding.simulator, cladding.system(design, how), prepared.market, how
    )
    search = {"evaluations": 1, "seconds": time.perf_counter() - started, "engine": how.engine}
    return replace(
        facade_result("evaluate", prepared, design, performance, how.progress), search=search
    )


def facade_result(
    job: str, prepared: Prepared, design: Design, performance: Performance, progress: Progress
) -> Result:
    site, system = prepared.cladding.site, performance.system
    warnings = [*prepared.warnings, *([] if system.arrays else [no_room(site.study)])]
    result = described(site, Proposal(job, system, parameters(design), warnings), performance)
    return with_thermal_effect(result, site, system, progress)

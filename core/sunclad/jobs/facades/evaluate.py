"""One design on the selected façades."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from sunclad.jobs.facades.cladding import Cladding, no_room, prepare_cladding
from sunclad.jobs.facades.exhibits import with_maps
from sunclad.metrics.market import Market
from sunclad.model.errors import InputError
from sunclad.model.fields import NotNegative, Pan, Rotation, Section, Share, Tilt
from sunclad.model.panels import Design, Layout
from sunclad.model.progress import Progress, core_count, silent
from sunclad.model.result import Parameters, Result
from sunclad.simulation.score import build_result, parameters
from sunclad.simulation.thermal import thermal_effect, with_thermal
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
    shared = checked_layout(study, layout)
    by_side = {side: checked_layout(study, values) for side, values in (design or {}).items()}
    prepared = prepare(study, progress)
    chosen = dict.fromkeys(prepared.cladding.sides, shared) if design is None else by_side
    result = score_design("evaluate", prepared, chosen, engine, workers or core_count(), progress)
    return with_maps(result, prepared.cladding.simulator)


def checked_layout(study: Study, values: Mapping[str, Any]) -> Layout:
    """Check a user's parameters, and fill in those that the study decides."""
    given = checked(_CheckedLayout, values, "layout").model_dump(exclude_none=True)
    flush = given["mounting"] == "flush"
    if flush and (given["tilt"], given["pan"]) != (90, 0):
        raise InputError("Flush panels lie on the wall. Leave out tilt and pan, or use a rack.")
    gap = study.layout.joint_m if flush else 0.0
    return replace(Layout(gap_h=gap, gap_v=gap, min_yield=study.layout.min_yield), **given)


def score_design(
    job: str,
    prepared: Prepared,
    design: Design,
    engine: str = "fast",
    workers: int = 1,
    progress: Progress = silent,
) -> Result:
    """Simulate a design with every panel shading every other."""
    started, cladding = time.perf_counter(), prepared.cladding
    cladding.simulator.engine(engine)
    arrays = cladding.arrays(design, engine, workers)
    outputs = cladding.simulator.outputs(arrays, engine, workers, progress)
    warnings = [*prepared.warnings, *([] if arrays else [no_room(cladding.site.study)])]
    site, simulator = cladding.site, cladding.simulator
    result = build_result(
        job, site, simulator, prepared.market, arrays, outputs, parameters(design), warnings
    )
    seconds = time.perf_counter() - started
    if site.study.building.thermal_effect and arrays:
        corners = np.concatenate([array.panels.corners for array in arrays])
        result = with_thermal(result, thermal_effect(site, corners, progress))
    return replace(result, search={"evaluations": 1, "seconds": seconds, "engine": engine})

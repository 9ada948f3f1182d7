"""From swept sunshades to the result that every job returns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sunclad.jobs.shades.sweep import Sweep, Variant
from sunclad.layout.sunshades import crossing_count
from sunclad.metrics.shade_hours import SEASONS
from sunclad.model.result import FrontDesign, Parameters
from sunclad.model.system import System
from sunclad.result import Result
from sunclad.search.ranking import Score, front
from sunclad.simulation.score import Proposal, score
from sunclad.simulation.simulator import Execution
from sunclad.writers.sections.section import with_section
from sunclad.writers.sections.shades import shades_section


def shades_result(
    sweep: Sweep,
    variants: Sequence[Variant],
    stepwise: Sequence[Variant],
    chosen: Variant,
    warnings: Sequence[str],
) -> Result:
    """``stepwise`` holds each scenario at its stepwise width, and ``chosen`` is one of those."""
    system = sweep.system(chosen.scenario, chosen.width_m, chosen.keep)
    proposal = Proposal(
        "shades", system, _design(sweep, chosen), [*warnings, *_notes(sweep, chosen, system)]
    )
    result = score(sweep.simulator, proposal, sweep.market, Execution(workers=sweep.workers))
    best = front({v: Score((v.area_m2, -v.energy_kwh, -v.mean_hours)) for v in variants})
    bare_hours = sweep.shade_hours(chosen.scenario, 0.0, chosen.keep).mean(axis=0)
    findings = {
        "windows": len(chosen.keep),
        "bare_shade_hours": dict(zip(SEASONS, bare_hours.tolist(), strict=True)),
        "variants": [
            _row(v) | {"on_front": v in best, "stepwise": v in stepwise, "chosen": v is chosen}
            for v in variants
        ],
    }
    areas_m2 = np.concatenate([array.panels.areas_m2 for array in system.arrays])
    result = replace(
        result,
        totals=chosen.totals,
        front=tuple(
            FrontDesign(n, _design(sweep, v), v.totals) for n, v in enumerate(best, start=1)
        ),
        search={
            "evaluations": len(variants),
            "chosen_id": best.index(chosen) + 1 if chosen in best else None,
        },
    )
    return with_section(result, shades_section(findings, result.panels, areas_m2, chosen.hours))


def _design(sweep: Sweep, variant: Variant) -> Parameters:
    tilt = round(sweep.tilts[variant.scenario], 2)
    return {"shades": {"scenario": variant.scenario, "width_m": variant.width_m, "tilt": tilt}}


def _row(variant: Variant) -> dict[str, Any]:
    by_season = zip(SEASONS, variant.hours.mean(axis=0).tolist(), strict=True)
    return {
        "scenario": variant.scenario,
        "width_m": variant.width_m,
        "panel_count": len(variant.hours),
        "area_m2": variant.area_m2,
        "energy_kwh": variant.energy_kwh,
        "kwh_m2_day": variant.kwh_m2_day,
        "best_kwh_m2_day": float(variant.first_yield_kwh_m2.max()) / 365,
        "before_threshold_kwh_m2_day": float(variant.first_yield_kwh_m2.mean()) / 365,
        "shade_hours": variant.mean_hours,
        **{f"shade_hours_{season}": hours for season, hours in by_season},
    }


def _notes(sweep: Sweep, chosen: Variant, system: System) -> list[str]:
    corners, notes = np.concatenate([array.panels.corners for array in system.arrays]), []
    surfaces = [array.panels.surface_id for array in system.arrays for _ in range(len(array))]
    if crossing := crossing_count(corners, surfaces):
        notes.append(
            f"{crossing:,} shades run into another in an inner corner. Their whole area is "
            "counted; shorten or mitre them."
        )
    if chosen.scenario == "tracking":
        tilt = sweep.tilts["tracking"]
        notes.append(f"The shades track the sun, and are drawn at their mean tilt of {tilt:.0f}°.")
        if "tracker_cost_per_m2" not in sweep.simulator.site.study.shades.model_fields_set:
            notes.append("The trackers' drives cost nothing here. Set shades.tracker_cost_per_m2.")
    return notes

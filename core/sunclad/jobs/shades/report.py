"""From swept sunshades to the result that every job returns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunclad.jobs.shades.charts import shade_charts
from sunclad.jobs.shades.sweep import Sweep, Variant
from sunclad.layout.sunshades import crossing_count
from sunclad.metrics.market import Market
from sunclad.metrics.shade_hours import SEASONS
from sunclad.metrics.totals import Hardware, battery_hours, hardware, totals
from sunclad.model.result import FrontDesign, PanelResult, Parameters, Result, Totals
from sunclad.model.scene import tilt_and_azimuth
from sunclad.pv.power import rated_kw_per_w_m2
from sunclad.search.ranking import Score, front
from sunclad.simulation.score import build_result, loss_changes, remarks
from sunclad.site.load import Site
from sunclad.solar.masks import unshaded
from sunclad.writers.tables import as_csv


@dataclass(frozen=True, eq=False)
class Findings:
    """Every variant, each scenario's at its stepwise width, and the one chosen from those."""

    site: Site
    sweep: Sweep
    market: Market
    variants: Sequence[Variant]
    stepwise: Sequence[Variant]
    chosen: Variant


def describe(found: Findings, warnings: Sequence[str]) -> Result:
    site, sweep, chosen = found.site, found.sweep, found.chosen
    figures = {variant: _totals(found, variant) for variant in found.variants}
    best = front({v: Score((v.area_m2, -v.energy_kwh, -v.mean_hours)) for v in found.variants})
    bare_hours = sweep.shade_hours(chosen.scenario, 0.0, chosen.keep).mean(axis=0)
    rows = [_row(found, variant, variant in best) for variant in found.variants]
    panels, design = _panels(found), _design(found, chosen)
    empty = build_result("shades", site, sweep.simulator, found.market, [], [], design, warnings)
    notes = [*empty.warnings, *remarks(site, figures[chosen]), *_notes(found, panels)]
    pv_kwh = chosen.harvest.hourly_kwh
    return replace(
        empty,
        totals=figures[chosen],
        losses=_losses(found),
        panels=panels,
        hourly={
            "poa_w_m2": chosen.harvest.poa_sum_w_m2 / len(panels),
            "pv_kwh": pv_kwh,
            "demand_kwh": found.market.demand_kwh,
            **battery_hours(pv_kwh, found.market),
        },
        front=tuple(
            FrontDesign(number, _design(found, variant), figures[variant])
            for number, variant in enumerate(best, start=1)
        ),
        search={
            "evaluations": len(found.variants),
            "chosen_id": best.index(chosen) + 1 if chosen in best else None,
        },
        details={
            "shades": {
                "windows": len(chosen.keep),
                "bare_shade_hours": dict(zip(SEASONS, bare_hours.tolist(), strict=True)),
                "variants": rows,
            }
        },
        figures=_figures(found, float(bare_hours.mean())),
        charts=shade_charts(found.variants, found.stepwise, chosen, best, bare_hours.tolist()),
        attachments={
            **empty.attachments,
            "variants.csv": as_csv(list(rows[0]), (list(row.values()) for row in rows)),
            "shades.csv": _each_shade(chosen, panels),
        },
        warnings=tuple(dict.fromkeys(notes)),
    )


def _design(found: Findings, variant: Variant) -> Parameters:
    tilt = round(found.sweep.mean_tilt(variant.scenario), 2)
    return {"shades": {"scenario": variant.scenario, "width_m": variant.width_m, "tilt": tilt}}


def _totals(found: Findings, variant: Variant) -> Totals:
    study = found.site.study
    one = hardware(1, study.module, study.prices, study.carbon)
    modules = variant.area_m2 / study.module.area_m2
    drives = variant.area_m2 * study.shades.tracker_cost_per_m2 * (variant.scenario == "tracking")
    bought = Hardware(
        panel_count=len(variant.areas_m2),
        kwp=modules * one.kwp,
        cost=modules * one.cost + drives,
        embodied_kg=modules * one.embodied_kg,
    )
    own = {"area_m2": variant.area_m2, "shade_hours": variant.mean_hours}
    return totals(bought, variant.harvest.hourly_kwh, found.market) | own


def _row(found: Findings, variant: Variant, on_front: bool) -> dict[str, Any]:
    by_season = zip(SEASONS, variant.hours.mean(axis=0).tolist(), strict=True)
    return {
        "scenario": variant.scenario,
        "width_m": variant.width_m,
        "panel_count": len(variant.areas_m2),
        "area_m2": variant.area_m2,
        "energy_kwh": variant.energy_kwh,
        "kwh_m2_day": variant.kwh_m2_day,
        "best_kwh_m2_day": float(variant.first_yield_kwh_m2.max()) / 365,
        "before_threshold_kwh_m2_day": float(variant.first_yield_kwh_m2.mean()) / 365,
        "shade_hours": variant.mean_hours,
        **{f"shade_hours_{season}": hours for season, hours in by_season},
        "on_front": on_front,
        "stepwise": variant in found.stepwise,
        "chosen": variant is found.chosen,
    }


def _panels(found: Findings) -> tuple[PanelResult, ...]:
    sweep, chosen = found.sweep, found.chosen
    tilt = sweep.mean_tilt(chosen.scenario)
    corners = found.site.scene.frame.to_user(sweep.corners(tilt, chosen.width_m)[chosen.keep])
    places = [
        (shades.surface.id, float(slope), float(azimuth))
        for shades, keep in zip(sweep.facades, sweep.by_facade(chosen.keep), strict=True)
        for slope, azimuth in [tilt_and_azimuth(shades.axes(tilt)[2])] * int(keep.sum())
    ]
    each = zip(
        places,
        np.round(corners, 6).tolist(),
        chosen.harvest.poa_kwh_m2.tolist(),
        (chosen.harvest.yield_kwh_m2 * chosen.areas_m2).tolist(),
        strict=True,
    )
    return tuple(
        PanelResult(surface, tuple(map(tuple, points)), slope, azimuth, poa, energy)
        for (surface, slope, azimuth), points, poa, energy in each
    )


def _each_shade(chosen: Variant, panels: Sequence[PanelResult]) -> bytes:
    headings = ["id", "surface", "area_m2", "energy_kwh", *(f"shade_hours_{s}" for s in SEASONS)]
    each = zip(
        panels, chosen.areas_m2.round(3).tolist(), chosen.hours.round(2).tolist(), strict=True
    )
    rows = (
        [number, panel.surface, area_m2, round(panel.energy_kwh, 3), *hours]
        for number, (panel, area_m2, hours) in enumerate(each, start=1)
    )
    return as_csv(headings, rows)


def _losses(found: Findings) -> dict[str, float]:
    sweep, chosen, module = found.sweep, found.chosen, found.site.study.module
    open_kwh = sum(
        float(shades.lengths_m[keep].sum() * chosen.width_m)
        * float(unshaded(pose.sky, shades.axes(pose.tilt)[2]).annual_kwh_m2()[0])
        for shades, keep in zip(sweep.facades, sweep.by_facade(chosen.keep), strict=True)
        for pose in sweep.poses[chosen.scenario]
    )
    first = open_kwh * 1000 * rated_kw_per_w_m2(module) / module.area_m2
    return loss_changes([first, *chosen.harvest.steps_kwh[:-1].tolist(), chosen.energy_kwh])


def _notes(found: Findings, panels: Sequence[PanelResult]) -> list[str]:
    site, notes = found.site, []
    corners = site.scene.frame.to_local(np.array([panel.corners for panel in panels]))
    if crossing := crossing_count(corners, [panel.surface for panel in panels]):
        notes.append(
            f"{crossing:,} shades run into another in an inner corner. Their whole area is "
            "counted; shorten or mitre them."
        )
    if found.chosen.scenario == "tracking":
        tilt = found.sweep.mean_tilt("tracking")
        notes.append(f"The shades track the sun, and are drawn at their mean tilt of {tilt:.0f}°.")
        if "tracker_cost_per_m2" not in site.study.shades.model_fields_set:
            notes.append("The trackers' drives cost nothing here. Set shades.tracker_cost_per_m2.")
    return notes


def _figures(found: Findings, bare_hours: float) -> tuple[tuple[str, str], ...]:
    chosen = found.chosen
    count = f"{len(chosen.areas_m2):,} of {len(chosen.keep):,}"
    return (
        ("Shades", f"{chosen.scenario}, {chosen.width_m:g} m wide; {count} pass the threshold"),
        ("Shade hours", f"{chosen.mean_hours:.1f} a day ({bare_hours:.1f} without shades)"),
        *(
            (
                f"{v.scenario.capitalize()}, {v.width_m:g} m",
                f"{v.kwh_m2_day:.3f} kWh/m² and {v.mean_hours:.1f} shade hours a day",
            )
            for v in found.stepwise
        ),
    )

"""The sunshades that were tried: by width, by season and on the front."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sunclad.model.arrays import Floats
from sunclad.model.charts import Chart, Series
from sunclad.model.result import PanelResult
from sunclad.writers.sections.section import ReportSection
from sunclad.writers.tables import as_csv, records_as_csv

_Variants = Sequence[Mapping[str, Any]]


def shades_section(
    findings: Mapping[str, Any], panels: Sequence[PanelResult], areas_m2: Floats, hours: Floats
) -> ReportSection:
    """``hours`` is (panels, seasons): each chosen shade's shade hours a day."""
    variants, bare_hours = findings["variants"], findings["bare_shade_hours"]
    headings = ["id", "surface", "area_m2", "energy_kwh", *(f"shade_hours_{s}" for s in bare_hours)]
    each = zip(panels, areas_m2.round(3).tolist(), hours.round(2).tolist(), strict=True)
    rows = (
        [number, panel.surface, area_m2, round(panel.energy_kwh, 3), *by_season]
        for number, (panel, area_m2, by_season) in enumerate(each, start=1)
    )
    return ReportSection(
        {"shades": findings},
        _figures(variants, findings["windows"], sum(bare_hours.values()) / len(bare_hours)),
        _charts(variants, bare_hours),
        attachments={
            "variants.csv": records_as_csv(variants),
            "shades.csv": as_csv(headings, rows),
        },
    )


def _those(variants: _Variants, flag: str) -> _Variants:
    return [variant for variant in variants if variant[flag]]


def _name(variant: Mapping[str, Any]) -> str:
    return f"{variant['scenario'].capitalize()}, {variant['width_m']:g} m"


def _figures(variants: _Variants, windows: int, bare_hours: float) -> list[tuple[str, str]]:
    [chosen] = _those(variants, "chosen")
    count = f"{chosen['panel_count']:,} of {windows:,} pass the threshold"
    return [
        ("Shades", f"{chosen['scenario']}, {chosen['width_m']:g} m wide; {count}"),
        ("Shade hours", f"{chosen['shade_hours']:.1f} a day ({bare_hours:.1f} without shades)"),
        *(
            (_name(v), f"{v['kwh_m2_day']:.3f} kWh/m² and {v['shade_hours']:.1f} shade hours a day")
            for v in _those(variants, "stepwise")
        ),
    ]


def _charts(variants: _Variants, bare_hours: Mapping[str, float]) -> list[Chart]:
    stepwise = _those(variants, "stepwise")

    def by_width(key: str) -> list[Series]:
        groups = itertools.groupby(variants, lambda variant: variant["scenario"])
        lines = [_series(name.capitalize(), list(own), "width_m", key) for name, own in groups]
        return [
            *lines,
            replace(_series("Stepwise widths", stepwise, "width_m", key), kind="points"),
        ]

    def against_area(key: str) -> list[Series]:
        groups = {
            "Beaten": [variant for variant in variants if not variant["on_front"]],
            "On the front": _those(variants, "on_front"),
            "Chosen": _those(variants, "chosen"),
        }
        return [
            replace(_series(name, members, "area_m2", key), kind="points")
            for name, members in groups.items()
            if members
        ]

    seasons = [season.capitalize() for season in bare_hours]
    by_season = [
        Series(_name(v), seasons, [v[f"shade_hours_{season}"] for season in bare_hours], "bars")
        for v in stepwise
    ]
    by_season.append(Series("No shades", seasons, list(bare_hours.values()), "bars"))
    kept = "Of the shades that pass the threshold."
    proper = (
        "Hours from 9 to 18 with at least 80% of the window's height in shadow in summer, 40 to "
        "70% in winter, and at least 60% otherwise."
    )
    three = "No variant beats one on the front in area, yield and shade hours at once."
    width, area, hours = "Width (m)", "PV area (m²)", "Shade hours a day"
    return [
        Chart("Yield by width", width, "kWh/m² a day", by_width("kwh_m2_day"), kept),
        Chart("Shade hours by width", width, hours, by_width("shade_hours"), kept),
        Chart("Shade hours by season", "Season", hours, by_season, proper),
        Chart("Front: yield", area, "kWh a year", against_area("energy_kwh"), three),
        Chart("Front: shade hours", area, hours, against_area("shade_hours"), three),
    ]


def _series(name: str, variants: _Variants, x: str, y: str) -> Series:
    return Series(name, [variant[x] for variant in variants], [variant[y] for variant in variants])

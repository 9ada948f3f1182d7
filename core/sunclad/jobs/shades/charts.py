"""The report's charts of swept sunshades."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace

from sunclad.jobs.shades.sweep import Variant
from sunclad.metrics.shade_hours import SEASONS
from sunclad.model.charts import Chart, Series


def shade_charts(
    variants: Sequence[Variant],
    stepwise: Sequence[Variant],
    chosen: Variant,
    best: Sequence[Variant],
    bare_hours: Sequence[float],
) -> tuple[Chart, ...]:
    """``best`` is the front, and ``bare_hours`` those of the chosen windows without shades."""

    def by_width(value: Callable[[Variant], float]) -> list[Series]:
        groups = itertools.groupby(variants, lambda variant: variant.scenario)
        lines = [_series(name.capitalize(), list(own), _width, value) for name, own in groups]
        picks = _series("Stepwise widths", stepwise, _width, value)
        return [*lines, replace(picks, kind="points")]

    def against_area(value: Callable[[Variant], float]) -> list[Series]:
        groups = {
            "Beaten": [variant for variant in variants if variant not in best],
            "On the front": best,
            "Chosen": [chosen],
        }
        return [
            replace(_series(name, members, lambda v: v.area_m2, value), kind="points")
            for name, members in groups.items()
            if members
        ]

    seasons = [season.capitalize() for season in SEASONS]
    by_season = [
        Series(f"{v.scenario.capitalize()}, {v.width_m:g} m", seasons, hours, "bars")
        for v in stepwise
        for hours in [v.hours.mean(axis=0).tolist()]
    ]
    by_season.append(Series("No shades", seasons, bare_hours, "bars"))
    kept = "Of the shades that pass the threshold."
    proper = (
        "Hours from 9 to 18 with at least 80% of the window's height in shadow in summer, 40 to "
        "70% in winter, and at least 60% otherwise."
    )
    three = "No variant beats one on the front in area, yield and shade hours at once."
    width, area, hours = "Width (m)", "PV area (m²)", "Shade hours a day"
    return (
        Chart("Yield by width", width, "kWh/m² a day", by_width(lambda v: v.kwh_m2_day), kept),
        Chart("Shade hours by width", width, hours, by_width(lambda v: v.mean_hours), kept),
        Chart("Shade hours by season", "Season", hours, by_season, proper),
        Chart("Front: yield", area, "kWh a year", against_area(lambda v: v.energy_kwh), three),
        Chart("Front: shade hours", area, hours, against_area(lambda v: v.mean_hours), three),
    )


def _width(variant: Variant) -> float:
    return variant.width_m


def _series(
    name: str,
    variants: Sequence[Variant],
    x: Callable[[Variant], float],
    y: Callable[[Variant], float],
) -> Series:
    return Series(name, [x(v) for v in variants], [y(v) for v in variants])

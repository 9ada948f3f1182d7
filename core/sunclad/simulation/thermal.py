"""What the shade of panels does to the building's heating and cooling, by EnergyPlus."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sunclad.demand.simulated import Loads, as_electricity, simulate_loads
from sunclad.demand.strips import merged_strips
from sunclad.model.arrays import Floats
from sunclad.model.charts import Chart, Series
from sunclad.model.progress import Progress, silent
from sunclad.model.result import Result
from sunclad.model.weather import hour_starts
from sunclad.site.load import Site

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@dataclass(frozen=True, eq=False)
class ThermalEffect:
    """The loads without and with the panels, ready for a result."""

    details: Mapping[str, Any]
    figures: tuple[tuple[str, str], ...]
    chart: Chart
    warnings: tuple[str, ...]


def shaded_loads(site: Site, corners: Floats, progress: Progress = silent) -> Loads:
    """Simulate the building behind (n, 4, 3) panels, with each window where it really is."""
    return simulate_loads(
        site.scene,
        site.honeybee,
        site.study.building,
        site.weather,
        merged_strips(corners),
        progress,
        windows_in_place=True,
    )


def thermal_effect(site: Site, corners: Floats, progress: Progress = silent) -> ThermalEffect:
    """Run EnergyPlus without and with (n, 4, 3) panels, given in the scene's frame."""
    return compared(site, *(shaded_loads(site, each, progress) for each in (corners[:0], corners)))


def blended(runs: Sequence[Loads], weights: Floats) -> Loads:
    """Mix the loads of several runs by (runs, 8760) weights, for panels that move."""
    electricity, heating, cooling = (
        (np.array([getattr(run, name) for run in runs]) * weights).sum(axis=0)
        for name in ("electricity", "heating", "cooling")
    )
    return Loads(electricity, heating, cooling, runs[0].warnings)


def compared(site: Site, bare: Loads, shaded: Loads) -> ThermalEffect:
    month = hour_starts().astype("datetime64[M]").astype(int) % 12
    pairs = {
        "cooling": (bare.cooling, shaded.cooling),
        "heating": (bare.heating, shaded.heating),
        "electricity": tuple(
            as_electricity(x, site.study.demand).hourly_kwh for x in (bare, shaded)
        ),
    }
    details, figures, series = {}, [], []
    for name, (before, after) in pairs.items():
        total, change = float(before.sum()), float((after - before).sum())
        details[name] = {
            "without_kwh": total,
            "with_kwh": total + change,
            "change_kwh": change,
            "peak_without_kw": float(before.max()),
            "peak_with_kw": float(after.max()),
        }
        unit = "kWh" if name == "electricity" else "kWh of heat"
        share = f" ({change / total:+.1%})" if total >= 1 else ""
        label = "electricity use" if name == "electricity" else name
        figures.append((f"Change in {label}", f"{change:+,.0f} {unit} a year{share}"))
        if name != "electricity":
            monthly = np.bincount(month, after - before).round(1).tolist()
            series.append(Series(name.capitalize(), _MONTHS, monthly, "bars"))
    chart = Chart(
        "Change in heating and cooling",
        "Month",
        "kWh of heat",
        series,
        "EnergyPlus with the panels, less EnergyPlus without. The lights keep their schedule, and "
        "the other totals do not count this change.",
    )
    warnings = list(shaded.warnings)
    if all(facade.openings.is_empty for facade in site.scene.facades):
        warnings.append(
            "The change in heating and cooling is overstated where panels cover the glazing that "
            "the energy model assumes. Add the windows to the model."
        )
    return ThermalEffect(details, tuple(figures), chart, tuple(warnings))


def with_thermal(result: Result, effect: ThermalEffect) -> Result:
    return replace(
        result,
        details={**result.details, "thermal": effect.details},
        figures=(*result.figures, *effect.figures),
        charts=(*result.charts, effect.chart),
        warnings=tuple(dict.fromkeys((*result.warnings, *effect.warnings))),
    )

"""The bill of materials."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sunclad.model.result import Result
from sunclad.writers.designs import Shown, saved_design
from sunclad.writers.summary import attitude
from sunclad.writers.tables import write_table


class Line(NamedTuple):
    """One thing to buy."""

    item: str
    description: str
    surface: str
    """Empty for what serves the whole building."""
    quantity: float
    unit: str


def write_materials(path: Path, result: Result) -> None:
    write_table(path, Line._fields, bill_of_materials(result, saved_design(result)))


def bill_of_materials(result: Result, shown: Shown) -> list[Line]:
    """Count the modules and their supports on each surface, then the electrical parts."""
    modules: Counter[tuple[str, str]] = Counter()
    supports: Counter[tuple[str, str]] = Counter()
    facades = {facade.id: facade for facade in (result.scene.facades if result.scene else ())}
    for grid in shown.grids:
        side = facades[grid.surface].side if grid.surface in facades else ""
        layout = shown.design.get(grid.surface) or shown.design.get(side, {})
        modules[_module(result.study, layout.get("module"), grid.size_m), grid.surface] += len(grid)
        flush = layout.get("mounting") == "flush"
        support = "Flush fixings" if flush else f"Supports at {attitude(grid)}"
        supports[support, grid.surface] += len(grid)
    lines = [
        Line(item, *key, count, unit)
        for item, counts, unit in (("PV module", modules, "pieces"), ("Mounting", supports, "sets"))
        for key, count in counts.items()
    ]
    if count := shown.totals.get("panel_count"):
        lines = lines or [Line("PV module", result.study["module"]["name"], "", count, "pieces")]
        ratio = result.study["losses"]["dc_ac_ratio"]
        rating_kw = round((shown.totals.get("kwp") or 0) / ratio, 1)
        lines += [
            Line("Optimiser", "One for each module, or micro-inverters", "", count, "pieces"),
            Line("Inverter", f"Rated output, at a DC/AC ratio of {ratio:g}", "", rating_kw, "kW"),
        ]
    if battery_kwh := shown.totals.get("battery_kwh"):
        lines.append(Line("Battery", "Capacity", "", round(battery_kwh, 1), "kWh"))
    return lines


def _module(study: Mapping[str, Any], name: str | None, size_m: tuple[float, float]) -> str:
    """Name the study's module of this size. Any other size is made to measure."""
    size = f"{1000 * size_m[0]:,.0f} \N{MULTIPLICATION SIGN} {1000 * size_m[1]:,.0f} mm"
    for module in (study["module"], *study["search"]["modules"]):
        misfit = abs(module["length_m"] - size_m[0]) + abs(module["width_m"] - size_m[1])
        if misfit < 0.003 and name in {None, module["name"]}:
            return f"{module['name']}, {module['power_w']:g} W, {size}"
    return f"Made to measure, {size}"

"""The same panels under the other wiring, and what cannot be strung."""

from collections.abc import Sequence
from dataclasses import replace

from sunclad.model.errors import InputError
from sunclad.model.progress import silent
from sunclad.model.system import Array, System
from sunclad.pv.voltage import voltage_window, why_unstrung
from sunclad.simulation.performance import Performance, appraise, simulate_system
from sunclad.simulation.simulator import Execution, Simulator, rewired
from sunclad.site.load import Site
from sunclad.writers.sections.section import ReportSection
from sunclad.writers.sections.wiring import Wirings, wiring_section

_MOST_NAMED = 4


def lacks_strings(site: Site, system: System) -> bool:
    """Say whether a study asks for strings, and none can be made of a system's panels."""
    is_wanted = site.study.electrics.wiring == "strings" and bool(system.arrays)
    return is_wanted and not any(_has_a_string(site, array) for array in system.arrays)


def require_a_string(site: Site, considered: System) -> None:
    """Refuse a study with strings if none can be made of all the panels that a job considered."""
    if lacks_strings(site, considered):
        largest = max(considered.arrays, key=lambda array: array.kwp)
        raise InputError(
            f"No string fits the inverter, not even on {largest.panels.surface_id} with "
            f"{_panels(len(largest))}. {_why(site, largest)} Or set electrics.wiring to "
            '"optimisers".'
        )


def strings_section(site: Site, strung: Performance) -> ReportSection:
    """Return what a design with strings adds to its result. Its light is not traced again."""
    if site.study.electrics.wiring != "strings" or not strung.system.arrays:
        return ReportSection()
    section = wiring_section(both_wirings(site, strung), "strings", site.study.prices.currency)
    return replace(section, warnings=unstrung_warnings(site, strung.system.arrays))


def optimisers_section(simulator: Simulator, own: Performance, how: Execution) -> ReportSection:
    """Return what strings would make of a design with optimisers. Its light is traced again."""
    study = simulator.site.study
    if study.electrics.wiring != "optimisers" or not own.system.arrays:
        return ReportSection()
    system = System(own.system.arrays, own.cash.battery_kwh)
    twin = simulator.rewired("strings")
    strung = simulate_system(twin, system, own.cash.market, replace(how, progress=silent))
    wirings = {"optimisers": _figures(own), "strings": _figures(strung)}
    return wiring_section(wirings, "optimisers", study.prices.currency)


def both_wirings(site: Site, strung: Performance) -> Wirings:
    """Return the figures of a design with strings, and of its panels and battery without."""
    outputs = [
        replace(output, hourly_kwh=output.hourly_kwh_with_optimisers, strings=None)
        for output in strung.outputs
        if output.hourly_kwh_with_optimisers is not None
    ]
    system = System(strung.system.arrays, strung.cash.battery_kwh)
    other = appraise(rewired(site, "optimisers"), system, outputs, strung.cash.market)
    return {"optimisers": _figures(other), "strings": _figures(strung)}


def unstrung_warnings(site: Site, arrays: Sequence[Array]) -> list[str]:
    """Name the panels that join no string, with one sentence for each reason."""
    places: dict[str, list[str]] = {}
    for array in arrays:
        if array.strings is not None and (count := array.optimisers("strings")):
            place = f"{_panels(count)} on {array.panels.surface_id}"
            places.setdefault(_why(site, array), []).append(place)
    return [
        f"No string takes {', '.join(named[:_MOST_NAMED])}"
        f"{' and others' if len(named) > _MOST_NAMED else ''}, so optimisers are counted for "
        f"them. {why}"
        for why, named in places.items()
    ]


def _figures(performance: Performance) -> dict[str, float]:
    arrays, totals = performance.system.arrays, performance.totals
    return {
        **{key: totals[key] or 0.0 for key in ("energy_kwh", "cost", "npv")},
        "string_count": sum(len(a.strings.ends) for a in arrays if a.strings is not None),
        "optimiser_count": sum(array.optimisers("optimisers") for array in arrays),
    }


def _has_a_string(site: Site, array: Array) -> bool:
    if array.strings is not None:
        return bool(len(array.strings.ends))
    window = voltage_window(array, site.study, site.weather)
    return bool(array.standard_modules.sum() >= window.shortest)


def _why(site: Site, array: Array) -> str:
    modules, window = array.standard_modules, voltage_window(array, site.study, site.weather)
    return why_unstrung(window, float(modules.max()), float(modules.sum()))


def _panels(count: int) -> str:
    return f"{count:,} panel{'s' * (count != 1)}"

"""What the sizing found, as totals, tables and sentences."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sunclad.jobs.size.charts import sizing_charts
from sunclad.jobs.size.search import SCENARIOS, Positions, Sizing, System
from sunclad.metrics.lifetime import Outlook
from sunclad.metrics.market import Market
from sunclad.metrics.money import per_capacity, per_stored_kwh
from sunclad.metrics.totals import Hardware, battery_hours, totals
from sunclad.model.result import Assumption, Result
from sunclad.simulation.assumptions import BATTERY_SOURCES
from sunclad.study.schema import Prices, Study
from sunclad.writers.tables import as_csv

_SOURCES = {
    "size.load_growth": "Lovati et al. 2019, table 4",
    "size.buy_growth": "Lovati et al. 2019, table 4",
    "size.sell_growth": "Lovati et al. 2019, table 4",
    **BATTERY_SOURCES,
}
_RANGES = {
    "degradation": "degradation",
    "discount_rate": "discount_rate",
    "upkeep": "upkeep_per_kwp",
}
"""Each key of [prices], and the range in [size] that replaces it."""
_SUMMARY = ("panel_count", "kwp", "battery_kwh", "self_sufficiency", "self_consumption", "npv")


def with_findings(
    result: Result, study: Study, positions: Positions, outlook: Outlook, sizing: Sizing
) -> Result:
    """Add the battery, the lifetime's money and the comparisons to the chosen panels' result."""
    best, market = sizing.best, outlook.market
    figures = _totals(best, study, positions, market)

    def summary(system: System) -> dict[str, Any]:
        found, roofs = _totals(system, study, positions, market), positions.on_roof
        return {key: found[key] for key in _SUMMARY} | {
            "roof_kwp": positions.hardware(system.chosen & roofs).kwp,
            "wall_kwp": positions.hardware(system.chosen & ~roofs).kwp,
            **{
                f"npv_{name}": float(np.quantile(system.life.npv, q))
                for name, q in SCENARIOS.items()
            },
        }

    gain = best.life.npv - sizing.capacity_only.life.npv
    details = {
        "positions": len(best.chosen),
        "load_matching": summary(best),
        "capacity_only": summary(sizing.capacity_only),
        "load_matching_gain": float(gain.mean()),
        "load_matching_loses_in": float((gain < -1e-6).mean()),
        "chance_of_loss": float((best.life.npv < -1e-6).mean()),
        "scenarios": {name: summary(system) for name, system in sizing.scenarios.items()},
        "batteries": [
            summary(system) | _battery_figures(system, sizing.by_battery[0.0], outlook)
            for system in sizing.by_battery.values()
        ],
        "curve": _curve(sizing, positions),
    }
    tables = {
        "npv_curve.csv": details["curve"],
        "batteries.csv": details["batteries"],
        "positions.csv": _position_rows(positions, sizing),
        "cash_flow.csv": _cash_rows(best),
    }
    surfaces, counts = np.unique(np.array(positions.surfaces)[best.chosen], return_counts=True)
    design = {str(name): {"panels": int(n)} for name, n in zip(surfaces, counts, strict=True)}
    return replace(
        result,
        design=design if result.scene else {},
        totals=figures,
        hourly={**result.hourly, **battery_hours(best.pv_kwh, _with_battery(market, best))},
        details={**result.details, "sizing": details},
        figures=(*result.figures, *_headlines(figures, details, study.prices.currency)),
        charts=(*result.charts, *sizing_charts(details, best.life, study.prices.currency)),
        attachments={**result.attachments, **{name: _csv(rows) for name, rows in tables.items()}},
        warnings=tuple(dict.fromkeys([*result.warnings, *_warnings(study, sizing)])),
        assumptions=_assumptions(study, result),
    )


def _with_battery(market: Market, system: System) -> Market:
    battery = market.battery.model_copy(update={"capacity_kwh": (system.battery_kwh,)})
    return replace(market, battery=battery)


def _totals(
    system: System, study: Study, positions: Positions, market: Market
) -> dict[str, float | None]:
    first_year = totals(
        positions.hardware(system.chosen), system.pv_kwh, _with_battery(market, system)
    )
    return first_year | system.life.figures(discount_first_year=study.size.discount_first_year)


def _battery_figures(system: System, without: System, outlook: Outlook) -> dict[str, float | None]:
    """Compare with the best system that has no battery, as Lovati's table 5 does."""
    capacity_kwh, years = system.battery_kwh, outlook.market.prices.years
    cost = float(outlook.present_cost(Hardware(), capacity_kwh).mean())
    gain, stored_kwh = system.npv + cost - without.npv, float(system.life.stored_kwh[0, 0])
    lifetime_price = per_capacity(gain, capacity_kwh)
    return {
        "stored_kwh": stored_kwh,
        "break_even_per_kwh": lifetime_price and lifetime_price / outlook.purchases(),
        "lifetime_break_even_per_kwh": lifetime_price,
        "worth_per_stored_kwh": per_stored_kwh(gain, stored_kwh, years),
        "cost_per_stored_kwh": per_stored_kwh(cost, stored_kwh, years),
    }


def _curve(sizing: Sizing, positions: Positions) -> list[dict[str, Any]]:
    return [
        {
            "panel_count": count,
            "kwp": count * positions.roof_module.kwp,
            "npv": float(npv.mean()),
            **{f"npv_{name}": float(np.quantile(npv, share)) for name, share in SCENARIOS.items()},
            "npv_capacity_only": float(plain.mean()),
        }
        for count, npv, plain in zip(
            sizing.counts, sizing.curve, sizing.capacity_only_curve, strict=True
        )
    ]


def _position_rows(positions: Positions, sizing: Sizing) -> list[dict[str, Any]]:
    systems = {"chosen": sizing.best, "capacity_only": sizing.capacity_only, **sizing.scenarios}
    energy_kwh = positions.hourly_kwh.sum(axis=1, dtype=float)
    return [
        {
            "position": row + 1,
            "surface": surface,
            "kind": "roof" if positions.on_roof[row] else "wall",
            "poa_kwh_m2": round(float(positions.poa_kwh_m2[row]), 2),
            "energy_kwh": round(float(energy_kwh[row]), 2),
            **{name: int(system.chosen[row]) for name, system in systems.items()},
        }
        for row, surface in enumerate(positions.surfaces)
    ]


def _cash_rows(system: System) -> list[dict[str, Any]]:
    life = system.life
    columns = {
        "energy_kwh": np.append(0, life.energy_kwh.mean(axis=0)),
        "revenue": np.append(0, life.revenue.mean(axis=0)),
        "upkeep": np.append(0, life.upkeep.mean(axis=0)),
        "investment": np.append(life.outlay, life.renewals.mean(axis=0)),
        "discounted_balance": life.present_cash.mean(axis=0).cumsum(),
    }
    rows = np.column_stack(list(columns.values())).round(2).tolist()
    return [{"year": year} | dict(zip(columns, row, strict=True)) for year, row in enumerate(rows)]


def _csv(rows: Any) -> bytes:
    return as_csv(list(rows[0]), (list(row.values()) for row in rows))


def _headlines(
    figures: Mapping[str, float | None], details: Mapping[str, Any], currency: str
) -> list[tuple[str, str]]:
    def shown(value: float | None, form: str, unit: str = currency, missing: str = "-") -> str:
        return missing if value is None else f"{value:{form}} {unit}".strip()

    def split(system: Mapping[str, Any]) -> str:
        return f"{system['roof_kwp']:,.1f} kWp on roofs, {system['wall_kwp']:,.1f} on walls"

    best, plain = details["load_matching"], details["capacity_only"]
    optima = " / ".join(f"{system['kwp']:,.1f}" for system in details["scenarios"].values())
    rows = [
        ("Where", split(best)),
        (
            "NPV quartiles",
            f"{best['npv_pessimistic']:,.0f} to {shown(best['npv_optimistic'], ',.0f')}",
        ),
        ("IRR", shown(figures["irr"], ".1%", "")),
        ("LCOE", shown(figures["lcoe"], ".3f", f"{currency}/kWh" if currency else "a kWh")),
        ("Discounted payback", shown(figures["discounted_payback_years"], ".1f", "years", "never")),
        ("Pessimistic / median / optimistic", f"{optima} kWp"),
        ("Capacity-only", f"{split(plain)}; NPV {shown(plain['npv'], ',.0f')}"),
        ("Gain from load matching", shown(details["load_matching_gain"], ",.0f")),
    ]
    used = [row for row in details["batteries"] if row["worth_per_stored_kwh"] is not None]
    chosen = [row for row in used if row["battery_kwh"] == best["battery_kwh"]]
    if used:
        row = max(chosen or used, key=lambda each: each["break_even_per_kwh"])
        price = shown(row["break_even_per_kwh"], ",.0f")
        cost, worth = (shown(row[f"{key}_per_stored_kwh"], ".3f") for key in ("cost", "worth"))
        rows.append(("Battery breaks even at", f"{price} a kWh, for {row['battery_kwh']:,g} kWh"))
        rows.append(("Each stored kWh", f"costs {cost}, is worth {worth}"))
    return rows


def _warnings(study: Study, sizing: Sizing) -> list[str]:
    warnings, battery = [], study.battery
    if not sizing.best.chosen.any():
        limited = sizing.counts == [0]
        warnings.append(
            "size.max_kwp is less than one module, so there is no PV. Raise it."
            if limited
            else "No position earns its cost at these prices, so the best choice is no PV."
        )
    if sizing.best.npv < -1e-6:
        warnings.append("With this battery the system loses money. Add 0 to battery.capacity_kwh.")
    if sizing.battery_at_limit:
        warnings.append("The best battery is the largest one tried. Raise battery.max_kwh.")
    if len(sizing.by_battery) > 1 and "cost_per_kwh" not in battery.model_fields_set:
        warnings.append("The battery's cost is a placeholder. Set cost_per_kwh under [battery].")
    if sizing.best.battery_kwh and not battery.cost_per_kwh:
        warnings.append("The battery is free here, so the NPV holds its worth but not its cost.")
    for key, ranged in _RANGES.items():
        if getattr(study.size, ranged) and getattr(study.prices, key) != getattr(Prices(), key):
            warnings.append(f"The NPV uses the range in size.{ranged}, and not prices.{key}.")
    return warnings


def _assumptions(study: Study, result: Result) -> tuple[Assumption, ...]:
    unused = {f"prices.{key}" for key, ranged in _RANGES.items() if getattr(study.size, ranged)}
    found = {assumption.item: assumption for assumption in result.assumptions}
    for item, source in _SOURCES.items():
        name, key = item.split(".")
        section = getattr(study, name)
        if key not in section.model_fields_set:
            value = " to ".join(
                f"{end:g}" for end in dict.fromkeys(np.ravel(getattr(section, key)))
            )
            found.setdefault(item, Assumption(item, value, source))
    return tuple(assumption for item, assumption in found.items() if item not in unused)

"""The NPV that `optimize` finds, beside that of `roofs` and `size` on equal terms.

python -m benchmarks.advice [NAME ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import sunclad
from benchmarks import scenes
from sunclad.study.load import read_settings

STEADY = {"load_growth": 0, "buy_growth": 0, "draws": 1}
"""`size` with the one future that the other jobs count on."""
HOURS = np.arange(8760)
EVENINGS = 0.3 + 1.2 * np.exp(-(((HOURS % 24 - 19) / 2.5) ** 2)) + 0.3 * (HOURS % 24 // 3 == 2)
CREDIT = {"cladding_credit_per_m2": 250}
CASES = {
    "House": ("hbjson/single_family_home.hbjson", scenes.GOLDEN, EVENINGS, {}),
    "House, cheap battery, no sales": (
        "hbjson/single_family_home.hbjson",
        scenes.GOLDEN,
        2 * EVENINGS,
        {"prices": {"buy": 0.35, "sell": 0}, "battery": {"cost_per_kwh": 300}},
    ),
    "Engel house, little demand": (
        "models/engel_house.obj",
        scenes.MIAMI,
        scenes.working_day_demand(12),
        {"prices": {"sell": 0.02}, "building": {"units": "m"}},
    ),
    "Office, recladding": (
        "3dm/office_inches.3dm",
        scenes.EDMONTON,
        scenes.working_day_demand(200),
        {"prices": CREDIT},
    ),
    "School, no sales": (
        "hbjson/2023_rac_advanced_sample_project.hbjson",
        scenes.CHICAGO,
        scenes.working_day_demand(60),
        {"prices": CREDIT | {"sell": 0}},
    ),
    "Laboratory, at most 40 kWp": (
        "hbjson/lab_building.hbjson",
        scenes.GOLDEN,
        scenes.working_day_demand(80),
        {"search": {"max_kwp": 40}, "size": {"max_kwp": 40}},
    ),
}


def studies(folder):
    demo = read_settings(sunclad.write_demo(folder))
    yield "Demo", sunclad.make_study(demo | {"size": STEADY}, folder)
    for name, (model, weather, demand_kwh, own) in CASES.items() if scenes.DATA.exists() else ():
        np.savetxt(folder / "load.csv", demand_kwh)
        settings = own | {
            "version": 2,
            "site": {"weather": weather},
            "building": {"model": scenes.DATA / model} | own.get("building", {}),
            "demand": {"file": "load.csv"},
            "size": STEADY | own.get("size", {}),
        }
        yield name, sunclad.make_study(settings, folder)


def described(result):
    walls, battery = sum(not p.on_roof for p in result.panels), result.totals.get("battery_kwh")
    parts = f"{len(result.panels) - walls} + {walls}" + (f", {battery:g} kWh" if battery else "")
    return f"{result.totals['npv']:,.0f} ({parts})"


def main(*names):
    print("| Study | `roofs` | `size` | `optimize` | Against the better |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, study in studies(Path(folder)):
            if names and not name.startswith(names):
                continue
            results = [job(study) for job in (sunclad.roofs, sunclad.size, sunclad.optimize)]
            # `roofs` knows no limit on power.
            rivals = results[bool(study.search.max_kwp) : 2]
            gain = results[2].totals["npv"] / max(each.totals["npv"] for each in rivals) - 1
            print(f"| {name} | {' | '.join(map(described, results))} | {gain:+.1%} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Strings against a cell-level model, and the estimate against the exact path.

Run ``python -m benchmarks.strings``. Cells are held at 25 °C, and nothing is lost beyond the
string, so that only shade and mismatch are compared.
"""

import sys
import time
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import cells, scenes
from sunclad.model.panels import Layout
from sunclad.model.system import Strings
from sunclad.pv.power import convert
from sunclad.study.catalogue import FITTED_AT_W_M2, low_light_coefficients

_FLUSH = {"mounting": "flush", "gap_h": 0.02, "gap_v": 0.02}
_SCENES = {
    "Open wall": scenes.open_wall,
    "Street canyon": scenes.street_canyon,
    "Trees": scenes.close_trees,
    "Courtyard": scenes.courtyard,
}
CASES = (
    ("Open wall", scenes.GOLDEN, "south", True, Layout(tilt=40, gap_v=0.8)),
    ("Open wall", scenes.GOLDEN, "south", False, Layout(tilt=40, gap_v=0.8)),
    ("Open wall", scenes.CHICAGO, "south", True, Layout(tilt=60, rotation=90, gap_v=0.6)),
    ("Open wall", scenes.CHICAGO, "south", False, Layout(tilt=60, rotation=90, gap_v=0.6)),
    ("Open wall", scenes.MIAMI, "south", True, Layout(tilt=20, gap_v=0.8)),
    ("Open wall", scenes.CHICAGO, "west", True, Layout(tilt=70, pan=-30, gap_h=0.3, gap_v=0.3)),
    ("Street canyon", scenes.GOLDEN, "south", True, Layout(**_FLUSH)),
    ("Street canyon", scenes.CHICAGO, "south", False, Layout(rotation=90, **_FLUSH)),
    ("Street canyon", scenes.CHICAGO, "south", True, Layout(tilt=50, gap_v=0.5)),
    ("Trees", scenes.GOLDEN, "south", True, Layout(rotation=90, **_FLUSH)),
    ("Trees", scenes.MIAMI, "south", False, Layout(**_FLUSH)),
    ("Trees", scenes.CHICAGO, "south", False, Layout(tilt=45, gap_v=0.8)),
    ("Trees", scenes.GOLDEN, "south", True, Layout(pattern="tailored", **_FLUSH)),
    ("Courtyard", scenes.GOLDEN, "south-2", True, Layout(tilt=70, rotation=90, gap_v=0.3)),
    # These played no part in developing the model.
    ("Open wall", scenes.GOLDEN, "east", False, Layout(tilt=15, gap_v=1.5)),
    ("Trees", scenes.CHICAGO, "west", True, Layout(**_FLUSH)),
    ("Street canyon", scenes.MIAMI, "south", True, Layout(tilt=35, rotation=90, gap_v=1.2)),
    ("Courtyard", scenes.CHICAGO, "south-2", False, Layout(**_FLUSH)),
)
_HOURS_AT_ONCE = 200


def prepared(scene, epw, side, half_cut):
    weak = low_light_coefficients(cells.cell_power_w(FITTED_AT_W_M2))
    return scenes.prepared(
        _SCENES[scene](),
        epw,
        version=2,
        building={"facades": [side]},
        module={"half_cut": half_cut, "low_light_coefficients": weak},
        losses={"temperature": False, "coated_glass": False},
        electrics={"wiring": "strings"},
    ).cladding


def compare(scene, epw, side, half_cut, layout, every=1, breakdown_v=cells.BREAKDOWN_V):
    """Return a layout's figures. The cell-level model runs in one of ``every`` so many hours."""
    cladding = prepared(scene, epw, side, half_cut)
    simulator, pieces = cladding.simulator, cladding.placed(side, layout)
    [array] = cladding.system({side: layout}).arrays
    [output] = simulator.outputs([array])
    array, year = replace(array, strings=output.strings), simulator.sky.daylight
    hours = np.arange(0, len(year.hours), every)

    # With no inverter and no further loss, the hourly output is the strings' own.
    bare = {"inverter": False, "system": 0.0, "snow": 0.0, "soiling": 0.0}
    losses = cladding.site.study.losses.model_copy(update=bare)
    [light] = simulator.engine("fast").irradiance([array.panels])
    ours = convert(array, light, losses, cladding.site.weather)
    ours = [
        kwh[year.hours[hours]].sum() for kwh in (ours.hourly_kwh, ours.hourly_kwh_with_optimisers)
    ]

    blocks = losses.model_copy(update={"partial_shade_model": "martinez"})
    by_blocks = convert(array, light, blocks, cladding.site.weather).hourly_kwh_with_optimisers

    during, units = cells.cell_light(simulator, array), array.standard_modules
    module_w = 54 * cells.cell_power_w(1000, breakdown_v)
    runs, min_v = array.strings.runs, array.strings.window.min_v
    theirs = sum(
        np.sum(cells.power_w(during(some), runs, units, min_v, breakdown_v), axis=1)
        for some in np.array_split(hours, len(hours) // _HOURS_AT_ONCE + 1)
    ) * (array.module.power_w / module_w / 1000)
    return {
        "panels": len(array),
        "mismatch": ours[0] / ours[1] - 1,
        "mismatch of cells": theirs[0] / theirs[1] - 1,
        "error": ours[0] / theirs[0] - 1,
        "error with optimisers": ours[1] / theirs[1] - 1,
        "error by blocks": by_blocks[year.hours[hours]].sum() / theirs[1] - 1,
        "estimate": simulator.estimate(pieces).hourly_kwh.sum() / output.hourly_kwh.sum() - 1,
    }


def plain_plans(cladding, side, layout):
    """Return the mismatch of the plan, and of as many strings along rows and up columns."""
    simulator, study = cladding.simulator, cladding.site.study
    [array] = cladding.system({side: layout}).arrays
    [output], [light] = (
        simulator.outputs([array]),
        simulator.engine("fast").irradiance([array.panels]),
    )
    plan, (x, y, z) = output.strings, array.panels.centres.round(2).T
    ends = np.cumsum([len(part) for part in np.array_split(z, len(plan.ends))])
    plans = [Strings(np.lexsort(keys), ends, plan.window) for keys in ((x, y, -z), (z, x, y))]
    left = (
        convert(replace(array, strings=each), light, study.losses, cladding.site.weather).steps_kwh
        for each in (plan, *plans)
    )
    return [steps["mismatch"] / steps["temperature"] - 1 for steps in left]


def accuracy(every):
    print(
        "| Scene | Layout | Cells | Panels | Mismatch | By cells | Error | With optimisers", end=""
    )
    print(" | By Martínez-Moreno | Estimate | Plain rows | Columns |\n" + "|---" * 12 + "|")
    for scene, epw, side, half_cut, layout in CASES:
        found = compare(scene, epw, side, half_cut, layout, every)
        plain = plain_plans(prepared(scene, epw, side, half_cut), side, layout)[1:]
        kind = "flush" if layout.mounting == "flush" else f"racks at {layout.tilt}°"
        kind += ", portrait" * bool(layout.rotation) + ", panned" * bool(layout.pan)
        kind += ", made to measure" * (layout.pattern == "tailored")
        kind += f", facing {side}" * (not side.startswith("south"))
        words = f"{scene}, {epw.name[7:].partition('.')[0].split('-')[0]}", kind
        words += "half-cut" if half_cut else "full", found.pop("panels")
        shares = (f"{share:+.1%}" for share in (*found.values(), *plain))
        print("|", " | ".join(map(str, (*words, *shares))), "|", flush=True)


def speed():
    """Print the time of the estimate and of the exact path, over that by Martínez-Moreno."""
    variants = {
        "Martínez-Moreno": {"losses": {"partial_shade_model": "martinez"}},
        "cells": {},
        "cells and strings": {"electrics": {"wiring": "strings"}},
    }
    walls = [scenes.prepared_hall(version=2, **each).cladding for each in variants.values()]
    for layout in (Layout(**_FLUSH), Layout(tilt=40, gap_v=0.8)):
        arrays, seconds = walls[0].placed("south", layout), np.empty((15, 2, len(walls)))
        for turn, path, wall in np.ndindex(seconds.shape):
            started, simulator = time.process_time(), walls[wall].simulator
            if path:
                simulator.outputs(arrays)
            else:
                walls[wall].production("south", layout)
            seconds[turn, path, wall] = time.process_time() - started
        for path, each in zip(("estimate", "exact"), np.median(seconds, axis=0), strict=True):
            ratios = (f"{name} {s / each[0]:.2f}" for name, s in zip(variants, each, strict=True))
            print(f"{len(arrays[0])} {layout.mounting}, {path}, {1000 * each[0]:.1f} ms:", *ratios)


if __name__ == "__main__":
    with threadpool_limits(1, "blas"):
        speed()
        accuracy(int(sys.argv[1]) if sys.argv[1:] else 1)

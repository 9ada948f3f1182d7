"""Strings against a cell-level model, and the estimate against the exact path.

Run ``python -m benchmarks.strings``. Cells are held at 25 °C, and nothing is lost beyond the
string, so that only shade and mismatch are compared.
"""

import sys
import time
from dataclasses import replace

import numpy as np

from benchmarks import cells, scenes
from sunclad.model.panels import Layout
from sunclad.model.system import Strings
from sunclad.pv.power import convert
from sunclad.simulation.simulator import Execution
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
        losses={"temperature": False},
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

    during, units = cells.cell_light(simulator, array), array.rated_areas_m2 / array.module.area_m2
    module_w = 54 * cells.cell_power_w(1000, breakdown_v)
    runs, min_v = array.strings.runs, array.strings.window.min_v
    theirs = sum(
        np.sum(cells.power_w(during(some), runs, units, min_v, breakdown_v), axis=1)
        for some in np.array_split(hours, len(hours) // _HOURS_AT_ONCE + 1)
    ) * (array.module.power_w / module_w / 1000)
    return {
        "panels": len(array),
        "strings": len(runs),
        "mismatch": ours[0] / ours[1] - 1,
        "mismatch of cells": theirs[0] / theirs[1] - 1,
        "error": ours[0] / theirs[0] - 1,
        "error with optimisers": ours[1] / theirs[1] - 1,
        "estimate": simulator.estimate(pieces).hourly_kwh.sum() / output.hourly_kwh.sum() - 1,
    }


def main(every=1):
    for scene, epw, side, half_cut, layout in CASES:
        t = time.process_time()
        found = compare(scene, epw, side, half_cut, layout, every)
        print(
            scene,
            half_cut,
            layout.tilt,
            layout.rotation,
            {
                k: round(100 * float(v), 1) if isinstance(v, float | np.floating) else v
                for k, v in found.items()
            },
            round(time.process_time() - t),
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

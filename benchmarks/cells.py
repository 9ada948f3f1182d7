"""A cell-level model of modules and strings, with the two-diode cells of PVMismatch.

It shares nothing with ``pv/mismatch.py``. Every cell is traced as a small panel of its own, and has
its own I-V curve. PVMismatch would take hours over a year, so its cells' curves are read into a
table and added up here; ``pvmismatch_power_w`` runs the library itself, to check that.
"""

import functools

import numba
import numpy as np
import pvlib

from sunclad.model.panels import Panels
from sunclad.solar.traced import traced_irradiance

BREAKDOWN_V = -20.0
"""Of an ordinary cell. PVMismatch's own -5.5 V is far lower, and hides some shade."""
_BYPASS_V = -0.5
_ISC_A = 6.3056
_AMPERES = np.append(0, _ISC_A * np.geomspace(0.001, 1.5, 600))
_SUNS = np.geomspace(0.001, 1.5, 1500)


def _cell(suns=1.0, breakdown_v=BREAKDOWN_V):
    from pvmismatch import pvcell, pvconstants

    return pvcell.PVcell(Ee=suns, VRBD=breakdown_v, pvconst=pvconstants.PVconstants(npts=1001))


@functools.cache
def cell_volts(breakdown_v=BREAKDOWN_V):
    """Return a cell's voltage at each of ``_SUNS`` and each of ``_AMPERES``."""
    cell, table = _cell(breakdown_v=breakdown_v), []
    for suns in _SUNS:
        cell.Ee = suns
        table.append(np.interp(_AMPERES, cell.Icell.ravel()[::-1], cell.Vcell.ravel()[::-1]))
    return np.array(table, np.float32)


def cell_power_w(w_m2, breakdown_v=BREAKDOWN_V):
    """Return one cell's greatest power."""
    return np.interp(w_m2, 1000 * _SUNS, (cell_volts(breakdown_v) * _AMPERES).max(axis=1))


def cell_light(simulator, array):
    """Return a function that gives (panels, 6, cells along, hours) W/m² behind the glass."""
    panels, along = array.panels, 18 if array.module.half_cut else 9
    across, lengthwise = np.indices((6, along)).reshape(2, -1) + 0.5
    centres = panels.points(np.column_stack([lengthwise / along, across / 6]) - 0.5).reshape(-1, 3)
    axes, sizes_m = (
        each.repeat(6 * along, axis=0) for each in (panels.axes, panels.sizes_m / (along, 6))
    )
    cells = Panels(panels.surface_id, centres, axes, sizes_m)
    [light] = traced_irradiance(simulator.surroundings, [cells], among=panels)
    year = light.daylight
    cosines = np.clip(light.normals @ year.suns.T, 0, 1)
    beam = light.beam_share.sum(axis=0) * cosines
    beam *= pvlib.iam.physical(np.degrees(np.arccos(cosines)))  # uncoated
    diffuse = light.diffuse * np.float32(pvlib.iam.marion_diffuse("physical", 0)["sky"])

    def during(hours):
        w_m2 = beam[:, year.sun_index[hours]] * year.dni[hours] + diffuse @ year.basis[:, hours]
        return w_m2.reshape(len(panels), 6, along, -1)

    return during


def power_w(w_m2, runs, units, min_cell_v=0.0, breakdown_v=BREAKDOWN_V):
    """Return the (hours,) power of all strings, and of all modules each on its own.

    A module stands for ``units`` of 54 cells in series. A string keeps above ``min_cell_v``.
    """
    steps = np.log(np.maximum(w_m2 / 1000, _SUNS[0]) / _SUNS[0]) / np.log(_SUNS[1] / _SUNS[0])
    rows = np.minimum(steps.round(), len(_SUNS) - 1).astype(np.int32).transpose(3, 0, 1, 2)
    volts = _module_volts(np.ascontiguousarray(rows), cell_volts(breakdown_v), _AMPERES)
    volts *= units[:, None]
    each_w = (volts * _AMPERES).max(axis=2)
    strung_w = np.delete(each_w, np.concatenate([np.zeros(0, int), *runs]), axis=1).sum(axis=1)
    for run in runs:
        total = volts[:, run].sum(axis=1)
        strung_w += (total * _AMPERES * (total >= min_cell_v)).max(axis=1)
    return strung_w, each_w.sum(axis=1)


@numba.njit(fastmath=True)
def _module_volts(rows, table, amperes):
    """Return (hours, panels, currents). A half cell at a current is a whole one at twice that."""
    hours, count, _, along = rows.shape
    volts = np.zeros((hours, count, len(amperes)), np.float32)
    halves, grid = np.zeros((2, len(amperes)), np.float32), np.linspace(_BYPASS_V, 13.0, 400)
    for hour in range(hours):
        for panel in range(count):
            for group in range(3):
                halves[:] = 0
                for column in range(2 * group, 2 * group + 2):
                    for cell in range(along):
                        half, curve = halves[cell // 9], table[rows[hour, panel, column, cell]]
                        for step in range(len(curve)):
                            half[step] += curve[step]
                if along == 9:
                    volts[hour, panel] += np.maximum(halves[0], _BYPASS_V)
                else:
                    both = np.interp(-grid, -halves[0], amperes)
                    both += np.interp(-grid, -halves[1], amperes)
                    volts[hour, panel] += np.interp(-amperes, -both / 2 + 1e-9 * grid, grid)
    return volts


def pvmismatch_power_w(w_m2):
    """Return the power of one string of full cells, in (panels, 6, 9) W/m², by the library."""
    from pvmismatch import pvmodule, pvstring

    cell, places = _cell(), pvmodule.standard_cellpos_pat(9, [2, 2, 2])
    module = pvmodule.PVmodule(places, cell, cell.pvconst, _BYPASS_V)
    string = pvstring.PVstring(len(w_m2), module, cell.pvconst)
    suns = np.maximum(w_m2.reshape(len(w_m2), -1) / 1000, _SUNS[0])
    string.setSuns(dict(enumerate(suns)))
    return float(string.Pstring.max())

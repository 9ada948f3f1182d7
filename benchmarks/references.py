"""Sunclad against SAM's PVWatts and PVMismatch's cell-level model.

python -m benchmarks.references
"""

import numpy as np
import pvlib

from benchmarks import scenes
from sunclad.layout.pose import panel_axes
from sunclad.model.irradiance import Daylight
from sunclad.model.module import Module
from sunclad.model.panels import Panels
from sunclad.model.samples import AREA_SAMPLES, BITS, SAMPLES
from sunclad.model.system import Array
from sunclad.pv.diodes import beam_on_cells, optics
from sunclad.pv.power import convert
from sunclad.solar.climate import make_climate
from sunclad.solar.masks import unshaded
from sunclad.solar.sky import make_sky
from sunclad.study.electrics import Losses


def sam_weather(epw):
    """Given the file itself, SAM would put the sun at the start of each hour."""
    table, place = pvlib.iotools.read_epw(epw)
    columns = {"dn": "dni", "df": "dhi", "gh": "ghi", "tdry": "temp_air", "wspd": "wind_speed"}
    columns |= {"tdew": "temp_dew", "wdir": "wind_direction"}
    data = {key: table[name].tolist() for key, name in columns.items()}
    data |= {key: table[key].tolist() for key in ("year", "month", "day")}
    data |= {"hour": (table["hour"] - 1).tolist(), "minute": [30] * len(table)}
    data |= {"pres": (table["atmospheric_pressure"] / 100).tolist()}
    data |= {"lat": place["latitude"], "lon": place["longitude"]}
    return data | {"tz": place["TZ"], "elev": place["altitude"]}


def pvwatts_error(epw, tilt, azimuth, equal_heating=True):
    """Return the error in annual energy of one free panel, against PVWatts version 8."""
    from PySAM import Pvwattsv8

    sam = Pvwattsv8.default("PVWattsNone")
    sam.SolarResource.solar_resource_data = sam_weather(epw)
    sam.SolarResource.assign({"use_wf_albedo": 0, "albedo": [0.2] * 12})
    settings = {"system_capacity": 0.41, "module_type": 0, "losses": 11.4, "inv_eff": 96}
    # The roof-mounted type has no shade between rows.
    settings |= {"dc_ac_ratio": 1.2, "array_type": 1, "tilt": tilt, "azimuth": azimuth}
    sam.SystemDesign.assign(settings)
    sam.execute()

    year, axes = scenes.weather(epw), panel_axes(tilt, azimuth)
    array = Array(
        Panels.alike("free", np.zeros((1, 3)), axes, (1.722, 1.134)),
        Module(temperature_coefficient=-0.0037),
    )
    # PVWatts has no setting for cell heating, which it takes from the wind, so ours is set to its.
    poa, rise = np.array(sam.Outputs.poa), np.subtract(sam.Outputs.tcell, sam.Outputs.tamb)
    heating = {"ross_rack": float(rise @ poa / (poa @ poa))} if equal_heating else {}
    losses = Losses(system=0.114, snow=0, low_light=False, soiling="system", **heating)
    light = unshaded(make_sky(make_climate(year, sky="perez_1990")), axes[2:])
    return convert(array, light, losses, year).steps_kwh["inverter"] / sam.Outputs.ac_annual - 1


def shaded_power(share, edge, half_cut, diffuse=0.15):
    """Return Sunclad's and PVMismatch's share of full power, with one edge of a module in shade."""
    from pvmismatch import pvmodule

    axis = {"short": 0, "long": 1}[edge]
    lit = SAMPLES[:, axis] + 0.5 > share
    one = np.ones((1, 1, 1), np.float32)
    up = np.array([[0, 0, 1]], np.float32)
    daylight = Daylight(np.zeros(1, int), one[0, 0], np.zeros(1, int), up, one[0])
    share_lit, bits = one * lit[:AREA_SAMPLES].mean(dtype=np.float32), BITS[lit].sum()
    sunlit = np.full((1, 1, 1), bits, np.uint32)
    module = optics(daylight, Losses(partial_shade_model="martinez"), half_cut=half_cut)
    found = diffuse + (1 - diffuse) * beam_on_cells(up, share_lit, sunlit, module).usable[0, 0]

    rows = 18 if half_cut else 10

    def power(shaded):
        dark = np.clip(shaded * (rows, 6)[axis] - np.indices((rows, 6))[axis], 0, 1)
        suns = 1 - (1 - diffuse) * dark
        # The halves of a half-cut module are in parallel within each bypass group.
        currents, volts = np.linspace(0, 14, 700), np.zeros(700)
        for group in np.split(suns, 3, axis=1):
            grid, total = np.linspace(-0.5, 16, 1500), np.zeros(1500)
            for half in np.split(group, 2 if half_cut else 1):
                string = pvmodule.PVmodule(
                    pvmodule.standard_cellpos_pat(len(half), [2]), Vbypass=-50
                )
                string.setSuns(half.T.ravel())
                order = np.argsort(string.Vmod)
                total += np.interp(grid, string.Vmod[order], string.Imod[order])
            volts += np.interp(currents, total[::-1], grid[::-1])
        return (currents * volts).max()

    return found, power(share) / power(0)


def main():
    for epw in (scenes.GOLDEN, scenes.MIAMI, scenes.CHICAGO):
        planes = ((30, 180), (90, 180), (90, 90), (90, 270))
        for equal in (True, False):
            errors = {plane: f"{pvwatts_error(epw, *plane, equal):+.1%}" for plane in planes}
            print("PVWatts", epw.name[:14], "equal heating" if equal else "our default", errors)
    shares = (0.05, 0.15, 0.3, 0.45, 0.7)
    print("\n| Cells | Shaded edge |", " | ".join(f"{share:.0%}" for share in shares), "|")
    print("|---" * (2 + len(shares)) + "|")
    for half_cut in (False, True):
        for edge in ("long", "short"):
            cells = ("{:.2f} / {:.2f}".format(*shaded_power(s, edge, half_cut)) for s in shares)
            print(f"| {'half-cut' if half_cut else 'full'} | {edge} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()

"""A whole unshaded wall, as a version 2 study scores it, against SAM's detailed model (Pvsamv1).

python -m benchmarks.sam_wall

Both get the same weather, albedo, module, inverter rating and nominal efficiency, soiling and
system loss. Each has its own sky, glass, cell heating, module curve and inverter curve.
"""

import functools

import numpy as np
import pvlib
from PySAM import Pvsamv1

from benchmarks import scenes
from benchmarks.references import sam_weather
from benchmarks.sky import WALLS
from sunclad.geometry.surfaces import with_surfaces
from sunclad.jobs.designs.evaluate import score_design
from sunclad.model.panels import Layout
from sunclad.model.scene import Scene
from sunclad.pv.losses import soiling_loss, system_loss

MODULE = "LG_Electronics_Inc__LG390N2W_A5"
INVERTER = "Fronius_International_GmbH__Fronius_Symo_10_0_3_480__480V_"
STRINGS, IN_A_STRING = 2, 14
_CEC_WEIGHTS = {0.1: 0.04, 0.2: 0.05, 0.3: 0.12, 0.5: 0.21, 0.75: 0.53, 1.0: 0.05}
"""For each load, its weight in an inverter's nominal efficiency."""
_MODULE_KEYS = {
    "a_ref": "a_ref", "adjust": "Adjust", "alpha_sc": "alpha_sc", "area": "A_c",
    "beta_oc": "beta_oc", "i_l_ref": "I_L_ref", "i_mp_ref": "I_mp_ref", "i_o_ref": "I_o_ref",
    "i_sc_ref": "I_sc_ref", "module_length": "Length", "module_width": "Width", "n_s": "N_s",
    "r_s": "R_s", "r_sh_ref": "R_sh_ref", "t_noct": "T_NOCT", "v_mp_ref": "V_mp_ref",
    "v_oc_ref": "V_oc_ref",
}  # fmt: skip
_INVERTER_KEYS = ("C0", "C1", "C2", "C3", "Paco", "Pdco", "Pnt", "Pso", "Vdcmax", "Vdco")

# In each program's own terms. Both take a flush module to stand 5 cm from the wall.
MOUNTINGS = {
    "upright on open racks": ("rack", {"standoff": 6}),
    "flush, SAM's heat balance of the gap": (
        "flush",
        {"temp_corr_mode": 1, "mounting_config": 3, "gap_spacing": 0.05, "heat_transfer": 1}
        | {"array_rows": 4, "array_cols": 7},
    ),
    "flush, SAM's NOCT with a stand-off": ("flush", {"standoff": 3}),
}


def wall_error(epw, side, mounting, **own_losses):
    """Return the error in the year's AC energy."""
    ours, sams = MOUNTINGS[mounting]
    result, losses = by_sunclad(epw, side, ours, own_losses)
    sam = by_sam(epw, side, sams, losses)
    return result.totals["energy_kwh"] / sam.Outputs.annual_energy - 1


def by_sunclad(epw, side, mounting, own_losses):
    """Return the result, and the study's losses."""
    module, inverter = _tables()
    loads = np.array(list(_CEC_WEIGHTS)) * inverter["Pdco"]
    curve = pvlib.inverter.sandia(inverter["Vdco"], loads, inverter) / loads
    losses = {
        "snow": 0,
        "inverter_efficiency": float(curve @ list(_CEC_WEIGHTS.values())),
        "dc_ac_ratio": STRINGS * IN_A_STRING * module["STC"] / inverter["Paco"],
    }
    prepared = scenes.prepared(
        with_surfaces(Scene(scenes.box(0, 0, 15, 15, 5))),
        epw,
        version=2,
        site={"snow_albedo": False},
        building={"facades": [side]},
        layout={"margin_m": 0.2, "min_height_m": 0.5},
        module={"name": MODULE},
        losses=losses | own_losses,
    )
    result = score_design(prepared, {side: Layout(tilt=90, mounting=mounting)})
    assert result.totals["panel_count"] == STRINGS * IN_A_STRING
    return result, prepared.cladding.site.study.losses


def by_sam(epw, side, mounting, losses):
    """Return the model, after it has run."""
    module, inverter = _tables()
    sam = Pvsamv1.default("FlatPlatePVNone")
    sam.SolarResource.solar_resource_data = sam_weather(epw)
    settings = {f"cec_{key}": module[name] for key, name in _MODULE_KEYS.items()}
    settings |= {f"cec_{key}": value for key, value in mounting.items()}
    settings |= {f"inv_snl_{key.lower()}": inverter[key] for key in _INVERTER_KEYS}
    settings |= {
        "use_wf_albedo": 0,
        "inverter_count": 1,
        "mppt_low_inverter": inverter["Mppt_low"],
        "mppt_hi_inverter": inverter["Mppt_high"],
        "system_capacity": STRINGS * IN_A_STRING * module["STC"] / 1000,
        "acwiring_loss": 0,
    }
    array = {"tilt": 90, "azimuth": WALLS[side], "nstrings": STRINGS}
    array |= {"modules_per_string": IN_A_STRING, "gcr": 0.01}  # One row, with none before it.
    array |= {"soiling": [100 * soiling_loss(losses, [90])[0]] * 12}
    array |= {"dcwiring_loss": 100 * system_loss(losses), "diodeconn_loss": 0, "mismatch_loss": 0}
    for key, value in (settings | {f"subarray1_{k}": v for k, v in array.items()}).items():
        sam.value(key, value)
    sam.execute()
    return sam


@functools.cache
def _tables():
    return (
        pvlib.pvsystem.retrieve_sam("CECMod")[MODULE],
        pvlib.pvsystem.retrieve_sam("CECInverter")[INVERTER],
    )


def main():
    files = [scenes.GOLDEN, scenes.MIAMI, scenes.CHICAGO]
    files += [scenes.EDMONTON] if scenes.EDMONTON.exists() else []
    print("Walls facing north / east / south / west, in %")
    cases = [(name, {}) for name in MOUNTINGS]
    for mounting, losses in (*cases, (cases[0][0], {"coated_glass": False})):
        for epw in files:
            errors = (wall_error(epw, side, mounting, **losses) for side in WALLS)
            cells = " / ".join(f"{100 * error:+.1f}" for error in errors)
            print(f"| {mounting} {losses or ''} | {epw.name[7:13]} | {cells} |", flush=True)


if __name__ == "__main__":
    main()

"""Modules by name, from the CEC table that pvlib ships."""

import functools
import re
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError, suggestion

_HALF_CUT_FROM_CELLS = 108
FITTED_AT_W_M2 = np.array([50.0, 100.0, 200.0, 400.0, 600.0, 800.0, 1000.0])
"""The irradiances at which a module's own model is asked for its power, at 25 °C."""


def low_light_coefficients(power_w: Floats) -> tuple[float, float]:
    """Fit Huld's k1 and k2 to a module's power at each of ``FITTED_AT_W_M2``."""
    suns = FITTED_AT_W_M2 / 1000
    terms = np.column_stack([np.log(suns), np.log(suns) ** 2])
    k1, k2 = np.linalg.lstsq(terms, power_w / (suns * power_w[-1]) - 1, rcond=None)[0]
    return round(float(k1), 6), round(float(k2), 6)


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "_", name).strip("_").casefold()


@functools.cache
def cec_module(name: str) -> dict[str, Any]:
    """Return a named module's settings. Case and punctuation do not matter."""
    import pvlib

    table = pvlib.pvsystem.retrieve_sam("CECMod").T.dropna(subset=["Length", "Width"])
    names = {_plain(known): known for known in table.index}
    if _plain(name) not in names:
        raise InputError(
            f"the module '{name}' is not among those with a size in pvlib's CEC table. Give its "
            f"length_m, width_m and power_w. {suggestion(name, names.values())}"
        )
    row = table.loc[names[_plain(name)]]
    reference = ("alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust")
    diode = pvlib.pvsystem.calcparams_cec(FITTED_AT_W_M2, 25, *(row[key] for key in reference))
    power_w = np.asarray(pvlib.pvsystem.singlediode(*diode)["p_mp"])
    return {
        "length_m": float(max(row["Length"], row["Width"])),
        "width_m": float(min(row["Length"], row["Width"])),
        "power_w": float(row["STC"]),
        "temperature_coefficient": float(row["gamma_r"]) / 100,
        "half_cut": int(row["N_s"]) >= _HALF_CUT_FROM_CELLS,
        "low_light_coefficients": low_light_coefficients(power_w),
        "open_circuit_v": float(row["V_oc_ref"]),
        "max_power_v": float(row["V_mp_ref"]),
        "voltage_coefficient": round(float(row["beta_oc"] / row["V_oc_ref"]), 6),
    }

"""Modules by name, from the CEC table that pvlib ships."""

import functools
import re
from typing import Any

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.errors import InputError, suggestion

_HALF_CUT_SERIES = re.compile(r"REC_Solar_REC\d+TP")
"""REC's TwinPeak and TwinPeak 2. By their numbers alone, they look like modules of full cells."""
_FEWEST_HALF_CELLS = 108
_HALVED_BELOW_V = 0.4
"""A silicon cell gives over 0.5 V at open circuit, so two in parallel show about 0.3 V each."""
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


def is_half_cut(row: Any) -> bool:
    """Say whether a row of the table has halved cells. No column states it.

    ``N_s`` should count the cells in series, which halving does not change. A few makers entered
    every half instead, and that shows in the voltage for each.
    """
    if _HALF_CUT_SERIES.match(row.name):
        return True
    counts_halves = row.N_s >= _FEWEST_HALF_CELLS and row.V_oc_ref / row.N_s < _HALVED_BELOW_V
    return bool(row.Technology.endswith("c-Si") and counts_halves)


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
        "half_cut": is_half_cut(row),
        "low_light_coefficients": low_light_coefficients(power_w),
        "open_circuit_v": float(row["V_oc_ref"]),
        "max_power_v": float(row["V_mp_ref"]),
        "voltage_coefficient": round(float(row["beta_oc"] / row["V_oc_ref"]), 6),
    }

"""Modules by name, from the CEC table that pvlib ships."""

import functools
import re
from typing import Any

from sunclad.model.errors import InputError, suggestion

_HALF_CUT_FROM_CELLS = 108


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
    return {
        "length_m": float(max(row["Length"], row["Width"])),
        "width_m": float(min(row["Length"], row["Width"])),
        "power_w": float(row["STC"]),
        "temperature_coefficient": float(row["gamma_r"]) / 100,
        "half_cut": int(row["N_s"]) >= _HALF_CUT_FROM_CELLS,
    }

"""A module's settings from a PVsyst .PAN file, through pvlib."""

import math
import re
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from sunclad.model.errors import InputError
from sunclad.model.limits import MODULE_MEGABYTES
from sunclad.model.text import read_text
from sunclad.study.catalogue import FITTED_AT_W_M2, low_light_coefficients
from sunclad.study.pan_diode import DiodeModel

_SIZE = ("length_m", "width_m")
# For each key: its unit, its least and greatest credible value, and the study's key in its place.
_NUMBERS = {
    "Width": ("m", 0.2, 5, "length_m and width_m"),
    "Height": ("m", 0.2, 5, "length_m and width_m"),
    "PNom": ("W", 1, 2000, "power_w"),
    "muPmpReq": ("% per K", -1, -0.05, "temperature_coefficient"),
    "Voc": ("V", 0.3, 1000, "open_circuit_v"),
    "Vmp": ("V", 0.3, 1000, "max_power_v"),
}
_DIODE_KEYS = ("NCelS", "Isc", "Voc", "RSerie", "RShunt", "Gamma")
_POWER_MISFIT = 0.05
"""PVsyst fits the diode model to the rated point, so a larger misfit means a wrong number."""
_VOLTAGE_COEFFICIENTS = (-0.007, -0.001)
"""Beyond these, muVocSpec is unset (0) or in another unit."""
_THIN_FILMS = re.compile("cdte|cis|asi", re.IGNORECASE)
_AGAIN = "Get the file again from the maker, or export it from PVsyst."

_Fields = Mapping[str, Any]
"""By keys in lower case."""


def pan_module(path: Path, given: Collection[str] = ()) -> dict[str, Any]:
    """Return the module's settings. The file need not have those that the study has ``given``."""
    fields, found = _read_fields(path), dict[str, Any]()
    if not set(_SIZE) <= set(given):
        edges = (_needed(path, fields, key) for key in ("Width", "Height"))
        found["width_m"], found["length_m"] = sorted(edges)
    for setting, key in (("power_w", "PNom"), ("open_circuit_v", "Voc"), ("max_power_v", "Vmp")):
        if setting not in given:
            found[setting] = _needed(path, fields, key)
    if "temperature_coefficient" not in given:
        found["temperature_coefficient"] = round(_needed(path, fields, "muPmpReq") / 100, 8)
    maker, model = (str(fields.get(key, "")) for key in ("manufacturer", "model"))
    found["name"] = (model if model.startswith(maker) else f"{maker} {model}").strip() or path.stem
    found["half_cut"] = _is_half_cut(fields)

    diode = None if "low_light_coefficients" in given else _diode_model(path, fields)
    if diode:
        found["low_light_coefficients"] = low_light_coefficients(diode.power_w(FITTED_AT_W_M2))
    stated = _number(fields, "muVocSpec") / 1000 / (_number(fields, "Voc") or math.nan)
    modelled = diode.voltage_coefficient() if diode and _is_crystalline(fields) else math.nan
    least, greatest = _VOLTAGE_COEFFICIENTS
    if credible := [each for each in (stated, modelled) if least < each < greatest]:
        found["voltage_coefficient"] = round(credible[0], 6)
    return found


def _read_fields(path: Path) -> _Fields:
    import pvlib

    text = read_text(path, MODULE_MEGABYTES)
    _require_one_module(path, text)
    # pvlib wants a file that is indented as PVsyst's are, with commas only between a list's items.
    # The keys that are used here occur once, so a flat copy loses nothing.
    pairs = re.findall(r'^[ \t"]*(\w+)[ \t]*=(.*)', text.replace("\xa0", " "), re.MULTILINE)
    lines = [f"{key.lower()}={_plain(value)}" for key, value in pairs]
    with tempfile.TemporaryDirectory(prefix="sunclad-") as folder:
        copy = Path(folder) / "module.pan"
        copy.write_text("\n".join([*lines, "End"]), encoding="utf-8")
        return dict(pvlib.iotools.read_panond(copy, encoding="utf-8"))


def _plain(value: str) -> str:
    value = " ".join(value.replace("\N{MINUS SIGN}", "-").split()).strip('" ')
    is_decimal = re.fullmatch(r"[-+]?\d*,\d+(e[-+]?\d+)?", value, re.IGNORECASE)
    return value.replace(",", "." if is_decimal else "")


def _require_one_module(path: Path, text: str) -> None:
    kinds = [kind.lower() for kind in re.findall(r"PVObject_ *= *(\w+)", text, re.IGNORECASE)]
    if kinds[:1] == ["pvginverter"]:
        fault = "this is an inverter's OND file. Name the module's PAN file."
    elif not kinds and re.search(r"[\x00-\x08]", text):
        fault = (
            "it is binary, as PAN files were before PVsyst 6.40. Save it again from a later "
            "PVsyst, or ask the maker for a new one."
        )
    elif kinds[:1] != ["pvmodule"]:
        fault = f"this is not a PAN file, which starts with PVObject_=pvModule. {_AGAIN}"
    elif kinds.count("pvmodule") > 1:
        fault = f"it holds {kinds.count('pvmodule')} modules. Give each its own file."
    elif not re.search(r"End\s+of\s+PVObject\s+pvModule", text, re.IGNORECASE):
        fault = f"it stops before the line 'End of PVObject pvModule'. {_AGAIN}"
    else:
        return
    raise InputError(f"{path}: {fault}")


def _number(fields: _Fields, key: str, default: float = math.nan) -> float:
    """Return NaN for what is not a number."""
    try:
        return float(fields.get(key.lower(), default))
    except (ValueError, OverflowError):
        return math.nan


def _needed(path: Path, fields: _Fields, key: str) -> float:
    unit, least, greatest, setting = _NUMBERS[key]
    if least <= (value := _number(fields, key)) <= greatest:
        return value
    if key.lower() in fields:
        written = str(fields[key.lower()])[:20]
        fault = f"{key}={written} should be a number from {least:g} to {greatest:g} {unit}"
    else:
        fault = f"it has no {key}"
    raise InputError(f"{path}: {fault}. Correct the file, or give the module's {setting}.")


def _is_crystalline(fields: _Fields) -> bool:
    return not _THIN_FILMS.search(str(fields.get("technol", "")))


def _is_half_cut(fields: _Fields) -> bool:
    """Older files do not name the layout, but have two strings of cells in parallel."""
    if "twin" in str(fields.get("submodulelayout", "")).lower():
        return True
    return _number(fields, "NCelP") == 2 and _is_crystalline(fields)


def _diode_model(path: Path, fields: _Fields) -> DiodeModel | None:
    """Return None for a file that has only a datasheet's values."""
    if not all(key.lower() in fields for key in _DIODE_KEYS):
        return None
    cells, short_a, open_v, series_ohm, shunt_ohm, ideality = (
        _number(fields, key) for key in _DIODE_KEYS
    )
    diode = DiodeModel(
        cells_in_series=cells,
        short_circuit_a=short_a,
        open_circuit_v=open_v,
        series_ohm=series_ohm,
        shunt_ohm=shunt_ohm,
        # Where the file has none, these are the values of most files.
        dark_shunt_ohm=_number(fields, "Rp_0", 4 * shunt_ohm),
        shunt_exponent=_number(fields, "Rp_Exp", 5.5),
        ideality=ideality,
        ideality_per_k=_number(fields, "muGamma", 0),
        current_a_per_k=_number(fields, "muISC", 0) / 1000,
        recombination_v=_number(fields, "D2MuTau", 0),
    )
    power_w, rated_w = diode.power_w(FITTED_AT_W_M2), _number(fields, "PNom")
    if not (power_w > 0).all() or abs(power_w[-1] - rated_w) > _POWER_MISFIT * rated_w:
        raise InputError(
            f"{path}: its {', '.join(_DIODE_KEYS)} and Rp_0 do not give its power PNom. Correct "
            "the file, or give the module's low_light_coefficients."
        )
    return diode

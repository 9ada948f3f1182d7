"""From a component's inputs to the tables of a study."""

import json
from pathlib import PureWindowsPath
from typing import Any

from pydantic import BaseModel

from sunclad.demand.energyplus import package_folder
from sunclad.model.cache import digest
from sunclad.model.errors import InputError, suggestion
from sunclad.model.scene import METRES_PER_UNIT
from sunclad.model.weather import HOURS_PER_YEAR
from sunclad.site.load import input_files
from sunclad.study.load import checked
from sunclad.study.presets import PRESETS
from sunclad_server.catalogue.settings import (
    GEOMETRY,
    OWN_PANELS,
    SECTION_OF,
    SECTIONS,
    VERSION,
    keys_of,
)
from sunclad_server.errors import ForbiddenError
from sunclad_server.functions.call import Call, Values
from sunclad_server.functions.drawn import in_plan, is_drawn
from sunclad_server.functions.own_panels import panels_file
from sunclad_server.functions.walls import picked_walls
from sunclad_server.geometry import file_units, metres_per_unit
from sunclad_server.ladybug_tools import demand_table, price_table
from sunclad_server.service import GLANCE_S


def settings(call: Call) -> Values:
    section = SECTION_OF[call.name]
    model = SECTIONS[section]
    given = {name: value for name, value in call.values.items() if name in model.model_fields}
    tables = as_keys(call, section, given)
    keys = tables[section]
    _require_files(call, checked(model, keys, section), keys)
    if section == "photos":
        tables[section] = [keys]
    if VERSION.name in call.values:
        tables["version"] = call.values[VERSION.name]
    if section == "building":
        if ("building" in call.values) and ("model" in keys):
            raise InputError("Give either the building's geometry or a model, not both.")
        geometry = geometry_tables(call)
        tables = geometry | {section: geometry.get(section, {}) | keys}
    if section == "panels" and OWN_PANELS.name in call.values:
        if keys.keys() & {"model", "layers"}:
            raise InputError("Give either the panels' geometry, or a model or layers.")
        file = panels_file(call, call.values[OWN_PANELS.name])
        tables = {section: keys | {"model": file, "layers": None}}
    return {"settings": json.dumps(tables, ensure_ascii=False)}


def as_keys(call: Call, section: str, given: Values) -> Values:
    """Return tables that hold what a study file could: numbers, words and files."""
    keys, tables = dict(given), {}
    for key in keys.keys() & {p.name for p in keys_of(section) if p.kind == "Hours"}:
        keys[key] = _hours(call, section, key, keys[key])
    if section == "building" and "facades" in keys:
        keys["facades"] = picked_walls(call)
    if section == "search" and "modules" in keys:
        keys["modules"] = [
            m.get("module", m) if isinstance(m, dict) else m for m in keys["modules"]
        ]
    if section == "massing" and any(
        map(is_drawn, keys.get("plot", []) + keys.get("footprint", []))
    ):
        units, scale = file_units(call.model_units, None, [])
        for key, factor in (("plot", scale), ("footprint", scale * METRES_PER_UNIT[units])):
            if key in keys:
                keys[key] = in_plan(f"massing.{key}", keys[key], factor)
        if call.model_units and any(map(is_drawn, given.get("plot", ()))):
            tables["building"] = {"units": units}
    for key in keys.keys() & {"select", "corners"}:
        keys[key] = in_plan(f"{section}.{key}", keys[key])
    if section == "massing" and len(keys.get("plot", ())) == 1:
        [keys["plot"]] = keys["plot"]  # a file, in place of corners
    return tables | {section: keys}


def _hours(call: Call, section: str, key: str, items: list[Any]) -> Any:
    """Return a file for a year of hours. One price, or a file's name, stays as it is."""
    is_demand, name = section == "demand", f"{section}.{key}"
    if len(items) == 1 and isinstance(items[0], str if is_demand else str | int | float):
        return items[0]
    if is_demand and isinstance(items[0], dict) and "unit" in call.values:
        raise InputError("A collection has a unit of its own. Leave demand.unit empty.")
    content = (demand_table if is_demand else price_table)(name, items)
    return call.service.files.upload(f"grasshopper-{'demand' if is_demand else key}.csv", content)


def _require_files(call: Call, section: BaseModel, keys: Values) -> None:
    """Say at the component that names it, and not at the job, that a file is missing."""
    files = call.service.files
    for key in {place.partition("[")[0] for place, _ in input_files(section)} & keys.keys():
        for name in keys[key] if isinstance(keys[key], list) else [keys[key]]:
            try:
                if name.startswith("~") or files.named(name).exists():
                    continue
            except ForbiddenError:
                if PureWindowsPath(name).anchor:
                    raise
            if PureWindowsPath(name).anchor:
                raise InputError(f"{name}: no such file. Check the path in {key}.")
            # It may yet lie beside a study file.
            call.warnings.append(
                f"{name} was not found. Give its full path, or save the definition beside it."
            )


def preset(call: Call) -> Values:
    name = call.values["name"]
    if name.lower() not in PRESETS:
        raise InputError(f"There is no preset '{name}'. {suggestion(name, PRESETS)}")
    return {"settings": json.dumps({"preset": name})}


def sample(call: Call) -> Values:
    weather = package_folder() / "data" / "weather" / "USA_CO_Golden-NREL.724666_TMY3.epw"
    at_work = (7 <= hour % 24 < 19 and hour // 24 % 7 % 6 for hour in range(HOURS_PER_YEAR))
    demand = "".join("12.0\n" if busy else "3.6\n" for busy in at_work)
    call.warnings.append("This is sample data. Use your own site's weather and demand.")
    return {
        "weather": call.service.files.upload(weather.name, weather.read_bytes()),
        "demand": call.service.files.upload("sample-demand.csv", f"kWh\n{demand}".encode()),
    }


def geometry_tables(call: Call) -> Values:
    roles = {p.name: call.values[p.name] for p in GEOMETRY if p.name in call.values}
    if not roles:
        return {}
    units = call.values.get("units", "").lower() or None
    is_file = "model" in call.values or any(i[0] != "{" for i in roles.get("building", ()))
    if is_file and metres_per_unit(call.model_units):
        units = None  # they are the file's, and say nothing of what is drawn beside it
    tables, warnings = call.service.models.get(
        digest(json.dumps([roles, call.model_units, units])),
        lambda _: call.service.mesher.settings(roles, call.model_units, units),
        GLANCE_S,
    )
    call.warnings.extend(warnings)
    return tables

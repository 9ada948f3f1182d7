"""From a component's inputs to the tables of a study."""

import json

from sunclad.demand.energyplus import package_folder
from sunclad.model.cache import digest
from sunclad.model.errors import InputError, suggestion
from sunclad.model.weather import HOURS_PER_YEAR
from sunclad.study.load import checked
from sunclad.study.presets import PRESETS
from sunclad_server.catalogue.settings import GEOMETRY, OWN_PANELS, SECTION_OF, SECTIONS, VERSION
from sunclad_server.functions.call import Call, Values
from sunclad_server.own_panels import panels_file
from sunclad_server.service import GLANCE_S


def settings(call: Call) -> Values:
    section = SECTION_OF[call.name]
    model = SECTIONS[section]
    keys = {name: value for name, value in call.values.items() if name in model.model_fields}
    if section == "search" and "modules" in keys:
        keys["modules"] = [
            m.get("module", m) if isinstance(m, dict) else m for m in keys["modules"]
        ]
    if section == "massing" and len(keys.get("plot", ())) == 1:
        [keys["plot"]] = keys["plot"]  # a file, in place of corners
    checked(model, keys, section)
    tables: Values = {section: [keys] if section == "photos" else keys}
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
    tables, warnings = call.service.models.get(
        digest(json.dumps([roles, call.model_units, units])),
        lambda _: call.service.mesher.settings(roles, call.model_units, units),
        GLANCE_S,
    )
    call.warnings.extend(warnings)
    return tables

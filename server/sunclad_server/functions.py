"""What each function of the catalogue does."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sunclad.demand.energyplus import package_folder
from sunclad.geometry.triangles import joined
from sunclad.jobs.operations import OPERATIONS
from sunclad.jobs.overrides import overridden
from sunclad.model.cache import digest
from sunclad.model.errors import InputError, suggestion
from sunclad.model.weather import HOURS_PER_YEAR
from sunclad.readers.formats import read_model
from sunclad.result import Result
from sunclad.search.objectives import score
from sunclad.search.ranking import choose
from sunclad.study.load import checked
from sunclad.study.presets import PRESETS
from sunclad.writers.rhino import mesh_of
from sunclad.writers.summary import verdict
from sunclad.writers.swap import MARKER
from sunclad_server import catalogue, preview
from sunclad_server.files import job_file_link
from sunclad_server.service import GLANCE_S, Service
from sunclad_server.tasks import Task, check, json_object, make_task, merged

Values = dict[str, Any]
_UNITS = {"energy_kwh": "kWh", "poa_kwh_m2": "kWh/m2"}


@dataclass(frozen=True)
class Call:
    """One request. ``values`` holds only the inputs that were given."""

    service: Service
    name: str
    values: Mapping[str, Any]
    model_units: str | None
    warnings: list[str] = field(default_factory=list)


def answer(call: Call) -> Values:
    """Return a function's outputs by name, or raise PendingError while its work goes on."""
    if call.name in catalogue.SECTION_OF:
        return _settings(call)
    if call.name in OPERATIONS:
        return _job(call)
    return _OTHERS[call.name](call)


def _settings(call: Call) -> Values:
    section = catalogue.SECTION_OF[call.name]
    model = catalogue.SECTIONS[section]
    keys = {name: value for name, value in call.values.items() if name in model.model_fields}
    if section == "search" and "modules" in keys:
        keys["modules"] = [
            m.get("module", m) if isinstance(m, dict) else m for m in keys["modules"]
        ]
    if section == "massing" and len(keys.get("plot", ())) == 1:
        [keys["plot"]] = keys["plot"]  # a file, in place of corners
    checked(model, keys, section)
    tables: Values = {section: [keys] if section == "photos" else keys}
    if catalogue.VERSION.name in call.values:
        tables["version"] = call.values[catalogue.VERSION.name]
    if section == "building":
        if ("building" in call.values) and ("model" in keys):
            raise InputError("Give either the building's geometry or a model, not both.")
        geometry = _geometry(call)
        tables = geometry | {section: geometry.get(section, {}) | keys}
    if section == "panels" and catalogue.OWN_PANELS.name in call.values:
        if keys.keys() & {"model", "layers"}:
            raise InputError("Give either the panels' geometry, or a model or layers.")
        items = call.values[catalogue.OWN_PANELS.name]
        file = call.service.mesher.panels_file(items, call.model_units, call.warnings)
        tables = {section: keys | {"model": file, "layers": None}}
    return {"settings": json.dumps(tables, ensure_ascii=False)}


def _preset(call: Call) -> Values:
    name = call.values["name"]
    if name.lower() not in PRESETS:
        raise InputError(f"There is no preset '{name}'. {suggestion(name, PRESETS)}")
    return {"settings": json.dumps({"preset": name})}


def _sample(call: Call) -> Values:
    weather = package_folder() / "data" / "weather" / "USA_CO_Golden-NREL.724666_TMY3.epw"
    at_work = (7 <= hour % 24 < 19 and hour // 24 % 7 % 6 for hour in range(HOURS_PER_YEAR))
    demand = "".join("12.0\n" if busy else "3.6\n" for busy in at_work)
    call.warnings.append("This is sample data. Use your own site's weather and demand.")
    return {
        "weather": call.service.files.upload(weather.name, weather.read_bytes()),
        "demand": call.service.files.upload("sample-demand.csv", f"kWh\n{demand}".encode()),
    }


def _geometry(call: Call) -> Values:
    roles = {p.name: call.values[p.name] for p in catalogue.GEOMETRY if p.name in call.values}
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


def _job(call: Call) -> Values:
    keys: Values = {}
    for name, (section, key) in catalogue.SHORTCUTS.items():
        if name in call.values:
            keys = merged(keys, {section: {key: call.values[name]}})
    parts = [*call.values.get("study", ()), _geometry(call), keys]
    options = {o.name: call.values.get(o.name) for o in OPERATIONS[call.name].options}
    return _outcome(call, make_task(call.name, parts, options, call.service.files))


def _outcome(call: Call, task: Task) -> Values:
    service = call.service
    if task.operation == "evaluate" and "engine" not in task.options:
        # A slider's result is not stored. Its handle is the task, which can be run again.
        result, handle = service.evaluated(task), json.dumps(task.as_json(), ensure_ascii=False)
    else:
        job = service.submit(task, reuse=True)
        result, handle = service.saved(service.finished(job)), job.id
    call.warnings.extend(result.warnings)
    figures = [*filter(None, [verdict(result)]), *(f"{k}: {text}" for k, text in result.figures)]
    if result.sunlight is not None:
        mesh, legend, values = preview.sunlight(result, result.sunlight, call.model_units)
        return {
            "result": handle,
            "mesh": mesh,
            "legend": legend,
            "values": values,
            "summary": figures,
        }
    totals = result.totals
    payback, carbon = totals["payback_years"], totals["ghg_g_per_kwh"]
    return {
        "result": handle,
        "panels": preview.panels(result, "energy_kwh", call.model_units),
        "self_sufficiency": totals["self_sufficiency"] or 0.0,
        "payback_years": catalogue.NEVER if payback is None else payback,
        "ghg_g_per_kwh": catalogue.NEVER if carbon is None else carbon,
        "energy_kwh": totals["energy_kwh"],
        "panel_count": totals["panel_count"],
        "summary": [
            *figures,
            *(f"{key}: {'none' if v is None else f'{round(v, 3):,}'}" for key, v in totals.items()),
        ],
        "totals": json.dumps(totals),
        "design": json.dumps(result.design, ensure_ascii=False),
        "panel_kwh": [panel.energy_kwh for panel in result.panels],
        "front": [json.dumps(vars(design), ensure_ascii=False) for design in result.front],
    }


def _source(call: Call) -> Task | Path:
    """Return what a result input stands for: an evaluation, or a result folder."""
    handle, service = call.values["result"], call.service
    if re.fullmatch("[0-9a-f]{32}", handle):
        return service.finished(service.store.get(handle))
    if not handle.startswith("{"):
        return service.files.named(handle)
    content = json_object(handle, "result")
    shape = {key: type(value) for key, value in content.items()}
    if shape != {"operation": str, "settings": dict, "folder": str, "options": dict}:
        raise InputError("result: this is not a result. Wire in that output of a job.")
    task = make_task("evaluate", [content["settings"]], content["options"], service.files)
    return replace(task, folder=content["folder"])


def _result(call: Call) -> Result:
    source = _source(call)
    result = (
        call.service.saved(source) if isinstance(source, Path) else call.service.evaluated(source)
    )
    if not result.hourly:
        raise InputError(
            f"{call.name.title()} needs panels, and a result of {result.job} has none."
        )
    return result


def _pick(call: Call) -> Values:
    service, result, values = call.service, _result(call), call.values
    if result.job != "optimize":
        raise InputError(f"Pick takes a result of Optimize, and this is one of {result.job}.")
    if ("id" in values) == ("weights" in values):
        raise InputError(f"Give either an id from 1 to {len(result.front)}, or weights.")
    task = make_task("evaluate", [result.study], {}, service.files)
    source = _source(call)
    if isinstance(source, Path) and source.parent == service.files.jobs:
        task = Task(**service.store.get(source.name).task)
    number = values.get("id", 0)
    if "weights" in values:
        study = check(task, service.files).study
        assert study is not None
        search = overridden(study, "search", weights=values["weights"]).search
        objectives = [score(design.totals, search).objectives for design in result.front]
        number = result.front[choose(objectives, search.weights)].id
    designs = {design.id: design.design for design in result.front}
    if number not in designs:
        raise InputError(f"There is no design {number}. Choose from 1 to {len(designs)}.")
    return _outcome(call, replace(task, operation="evaluate", options={"design": designs[number]}))


def _preview(call: Call) -> Values:
    key = call.values.get("colour_by", "energy_kwh")
    if key not in _UNITS:
        raise InputError(f"Panels cannot be coloured by '{key}'. {suggestion(key, _UNITS)}")
    result = _result(call)
    return {
        "panels": preview.panels(result, key, call.model_units),
        "legend": preview.legend(result, key, _UNITS[key], call.model_units),
        "values": preview.face_values(result, key),
    }


def _hourly(call: Call) -> Values:
    return {name: values.tolist() for name, values in _result(call).hourly.items()}


def _report(call: Call) -> Values:
    service, source = call.service, _source(call)
    if isinstance(source, Task):
        source = service.finished(service.submit(source, reuse=True))
    if source.parent != service.files.jobs:
        raise InputError(f"{source}: a result folder has its report already. Open report.html.")
    return {
        "report": job_file_link(source.name, "report.html"),
        "files": [job_file_link(source.name, path.name) for path in sorted(source.iterdir())],
    }


def _tool(call: Call) -> tuple[Path, str, str]:
    """Return a tool's file, the link to it, and its facts."""
    service, name = call.service, catalogue.TOOL_FILES[call.name]
    task = make_task(call.name, (), call.values, service.files)
    folder = service.finished(service.submit(task, reuse=True))
    facts = (folder / MARKER).read_text(encoding="utf-8")
    call.warnings.extend(json.loads(facts)["warnings"])
    return folder / name, job_file_link(folder.name, name), facts


def _simplify(call: Call) -> Values:
    path, link, facts = _tool(call)
    shape = mesh_of(joined(part.triangles for part in read_model(path).parts))
    rest = json.loads(facts)["context"]
    context = rest and job_file_link(path.parent.name, Path(rest).name)
    return {"model": link, "context": context, "shape": shape, "facts": facts}


def _segment(call: Call) -> Values:
    _, link, facts = _tool(call)
    return {"mask": link, "facts": facts}


_OTHERS: Mapping[str, Callable[[Call], Values]] = {
    "sample": _sample,
    "preset": _preset,
    "simplify": _simplify,
    "segment": _segment,
    "pick": _pick,
    "preview": _preview,
    "hourly": _hourly,
    "report": _report,
}

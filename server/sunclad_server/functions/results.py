"""More of a result: another design, colours, hours and files."""

from dataclasses import replace
from pathlib import Path

from sunclad.jobs.overrides import overridden
from sunclad.model.errors import InputError, suggestion
from sunclad.search.objectives import score
from sunclad.search.ranking import choose
from sunclad_server import preview
from sunclad_server.files import job_file_link
from sunclad_server.functions.call import Call, Values
from sunclad_server.functions.jobs import outcome, result_of, source_of
from sunclad_server.tasks import Task, check, make_task

_UNITS = {"energy_kwh": "kWh", "poa_kwh_m2": "kWh/m2"}


def pick(call: Call) -> Values:
    service, result, values = call.service, result_of(call), call.values
    if result.job != "optimize":
        raise InputError(f"Pick takes a result of Optimize, and this is one of {result.job}.")
    if ("id" in values) == ("weights" in values):
        raise InputError(f"Give either an id from 1 to {len(result.front)}, or weights.")
    task = make_task("evaluate", [result.study], {}, service.files)
    source = source_of(call)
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
    return outcome(call, replace(task, operation="evaluate", options={"design": designs[number]}))


def coloured(call: Call) -> Values:
    key = call.values.get("colour_by", "energy_kwh")
    if key not in _UNITS:
        raise InputError(f"Panels cannot be coloured by '{key}'. {suggestion(key, _UNITS)}")
    result = result_of(call)
    return {
        "panels": preview.panels(result, key, call.model_units),
        "legend": preview.legend(result, key, _UNITS[key], call.model_units),
        "values": preview.face_values(result, key),
    }


def hourly(call: Call) -> Values:
    return {name: values.tolist() for name, values in result_of(call).hourly.items()}


def report(call: Call) -> Values:
    service, source = call.service, source_of(call)
    if isinstance(source, Task):
        source = service.finished(service.submit(source, reuse=True))
    if source.parent != service.files.jobs:
        raise InputError(f"{source}: a result folder has its report already. Open report.html.")
    return {
        "report": job_file_link(source.name, "report.html"),
        "files": [job_file_link(source.name, path.name) for path in sorted(source.iterdir())],
    }

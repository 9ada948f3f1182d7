"""More of a result: another design, colours, hours and files."""

from dataclasses import replace
from pathlib import Path

from sunclad.jobs.overrides import overridden
from sunclad.model.errors import InputError, suggestion
from sunclad.search.objectives import score
from sunclad.search.ranking import choose
from sunclad_server.catalogue import FUNCTIONS
from sunclad_server.drawing import preview
from sunclad_server.files import job_file_link
from sunclad_server.functions.call import Call, Values
from sunclad_server.functions.jobs import any_result_of, outcome, result_of, source_of
from sunclad_server.functions.outputs import numbers, outputs, scale_ends
from sunclad_server.tasks import Task, check, make_task


def pick(call: Call) -> Values:
    service, result, values = call.service, result_of(call), call.values
    if result.job != "optimize":
        raise InputError(f"Pick takes a result of Optimize, and this is one of {result.job}.")
    if "id" in values and "weights" in values:
        raise InputError(f"Give an id from 1 to {len(result.front)}, or weights, but not both.")
    if not values.keys() & {"id", "weights"}:
        return outputs(call, result, values["result"])
    task = make_task("evaluate", [result.study], {}, service.files)
    source = source_of(call)
    if isinstance(source, Path) and source.parent == service.files.jobs:
        task = Task(**service.store.get(source.name).task)
    if "weights" in values:
        study = check(task, service.files).study
        assert study is not None
        search = overridden(study, "search", weights=values["weights"]).search
        objectives = [score(design.totals, search).objectives for design in result.front]
        picked = result.front[choose(objectives, search.weights)]
    else:
        # A slider's range cannot know the length of the front.
        picked = min(result.front, key=lambda design: abs(design.id - values["id"]))
        if picked.id != values["id"]:
            call.warnings.append(
                f"There is no design {values['id']}: the ids run from 1 to {len(result.front)}. "
                f"This is design {picked.id}."
            )
    return outcome(call, replace(task, operation="evaluate", options={"design": picked.design}))


def front(call: Call) -> Values:
    result = result_of(call)
    if not result.front:
        raise InputError(
            f"A result of {result.job.title()} has one design, and no front. Wire in a result of "
            "Optimize or Shades."
        )
    chosen = result.search.get("chosen_id")
    if chosen is None:
        call.warnings.append("The chosen design lies just off the front, so it has no id.")
    rows = [{"id": design.id, **numbers(design.totals)} for design in result.front]
    return {name: [row[name] for row in rows] for name in rows[0]} | {"chosen": chosen}


def coloured(call: Call) -> Values:
    key, titles = call.values.get("colour_by", "energy_kwh").lower(), preview.TITLES
    if key not in titles:
        raise InputError(f"Panels cannot be coloured by '{key}'. {suggestion(key, titles)}")
    result, ends = any_result_of(call), scale_ends(call)
    if result.sunlight is not None:
        shown = preview.sunlight(result, result.sunlight, ends, call.model_units)
    else:
        shown = preview.panels_with_legend(result, key, ends, call.model_units)
    return {"panels": shown.mesh, "legend": shown.legend, "values": shown.values}


def panel_data(call: Call) -> Values:
    result = result_of(call)
    panels = result.panels
    return {
        "planes": list(preview.planes(result, call.model_units)),
        "outlines": preview.outlines(result, panels, call.model_units),
        "surfaces": [panel.surface for panel in panels],
        "strings": [panel.string or 0 for panel in panels],
        "energy_kwh": [panel.energy_kwh for panel in panels],
        "poa_kwh_m2": [panel.poa_kwh_m2 for panel in panels],
        "power_w": [panel.power_w or 0.0 for panel in panels],
        "inactive": preview.outlines(result, result.inactive_panels, call.model_units),
    }


def hourly(call: Call) -> Values:
    hours = result_of(call).hourly
    names = (output.name for output in FUNCTIONS[call.name].outputs)
    return {name: hours[name].tolist() if name in hours else [] for name in names}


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

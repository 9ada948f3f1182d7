"""Runs a job, and finds its result again from a handle."""

import json
import re
from dataclasses import replace
from pathlib import Path

from sunclad.jobs.operations import OPERATIONS
from sunclad.model.errors import InputError
from sunclad.result import Result
from sunclad_server.catalogue import FUNCTIONS
from sunclad_server.functions.call import Call, Values
from sunclad_server.functions.outputs import outputs
from sunclad_server.functions.study import study_parts
from sunclad_server.tasks import QUICK, Task, json_object, make_task


def job(call: Call) -> Values:
    options = {o.name: call.values.get(o.name) for o in OPERATIONS[call.name].options}
    return outcome(call, make_task(call.name, study_parts(call), options, call.service.files))


def outcome(call: Call, task: Task) -> Values:
    service = call.service
    if task.is_quick:
        # A slider's result is not stored. Its handle is the task, which can be run again.
        result, handle = service.evaluated(task), json.dumps(task.as_json(), ensure_ascii=False)
    else:
        job = service.submit(task, reuse=True)
        result, handle = service.saved(service.finished(job)), job.id
    return outputs(call, result, handle)


def source_of(call: Call) -> Task | Path:
    """Return what a result input stands for: an evaluation, or a result folder."""
    handle, service = call.values["result"], call.service
    if re.fullmatch("[0-9a-f]{32}", handle):
        return service.finished(service.store.get(handle))
    if not handle.startswith("{"):
        return service.files.named(handle)
    content = json_object(handle, "result")
    shape = {key: type(value) for key, value in content.items()}
    is_task = shape == {"operation": str, "settings": dict, "folder": str, "options": dict}
    if not is_task or content["operation"] not in QUICK:
        raise InputError("result: this is not a result. Wire in that output of a job.")
    task = make_task(content["operation"], [content["settings"]], content["options"], service.files)
    return replace(task, folder=content["folder"])


def any_result_of(call: Call) -> Result:
    source, service = source_of(call), call.service
    return service.saved(source) if isinstance(source, Path) else service.evaluated(source)


def result_of(call: Call) -> Result:
    result = any_result_of(call)
    if not result.hourly:
        raise InputError(
            f"{FUNCTIONS[call.name].title} needs panels, and a result of {result.job} has none."
        )
    return result

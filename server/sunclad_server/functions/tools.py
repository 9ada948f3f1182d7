"""The jobs that take a file and no study."""

import json
from pathlib import Path

from sunclad.geometry.triangles import joined
from sunclad.readers.formats import read_model
from sunclad.writers.rhino import mesh_of
from sunclad.writers.swap import MARKER
from sunclad_server.catalogue.jobs import TOOL_FILES
from sunclad_server.files import job_file_link
from sunclad_server.functions.call import Call, Values
from sunclad_server.tasks import make_task


def _tool(call: Call) -> tuple[Path, str, str]:
    """Return a tool's file, the link to it, and its facts."""
    service, name = call.service, TOOL_FILES[call.name]
    task = make_task(call.name, (), call.values, service.files)
    folder = service.finished(service.submit(task, reuse=True))
    facts = (folder / MARKER).read_text(encoding="utf-8")
    call.warnings.extend(json.loads(facts)["warnings"])
    return folder / name, job_file_link(folder.name, name), facts


def simplify(call: Call) -> Values:
    path, link, facts = _tool(call)
    shape = mesh_of(joined(part.triangles for part in read_model(path).parts))
    rest = json.loads(facts)["context"]
    context = rest and job_file_link(path.parent.name, Path(rest).name)
    return {"model": link, "context": context, "shape": shape, "facts": facts}


def segment(call: Call) -> Values:
    _, link, facts = _tool(call)
    return {"mask": link, "facts": facts}

"""The functions that run a job or a tool."""

from dataclasses import replace

from sunclad.jobs.operations import OPERATIONS, TOOLS, Operation
from sunclad_server.catalogue.results import OUTPUTS, RANGE, SEARCH_OUTPUTS
from sunclad_server.catalogue.settings import GEOMETRY, OWN_PANELS, keys_of
from sunclad_server.parameters import Function, Parameter, from_option

TOOL_FILES = {"simplify": "model.obj", "segment": "mask.png"}
"""Jobs that turn the file in their first option into another, without a study."""
SHORTCUTS = {
    "weather": ("site", "weather"),
    "north": ("site", "north"),
    "facades": ("building", "facades"),
    "units": ("building", "units"),
    "demand": ("demand", "file"),
}
"""Keys of the study that a job's function takes directly, so that one Hops call is enough."""

STUDY = Parameter(
    "study",
    "File",
    "Any number of settings, such as Site's and Building's, and at most one study file. Settings "
    "override the file, and later ones override earlier ones.",
    many=True,
)
_MORE_INPUTS = {"simulate": (OWN_PANELS,), "sunlight": RANGE}


def _job(operation: Operation) -> Function:
    keys = [
        replace(key, name=name, required=False)
        for name, (section, own) in SHORTCUTS.items()
        for key in keys_of(section)
        if key.name == own
    ]
    shortcuts = (replace(parameter, shortcut=True) for parameter in (*GEOMETRY, *keys))
    return Function(
        operation.name,
        operation.name.title(),
        "Run",
        operation.summary,
        (
            STUDY,
            *_MORE_INPUTS.get(operation.name, ()),
            *shortcuts,
            *map(from_option, operation.options),
        ),
        OUTPUTS.get(operation.name, SEARCH_OUTPUTS),
        slow=True,
    )


def _tool(tool: Operation, *outputs: Parameter) -> Function:
    inputs = tuple(from_option(o, required=o is tool.options[0]) for o in tool.options)
    facts = Parameter("facts", "Text", "What was found, as JSON.")
    title = tool.name.title()
    return Function(tool.name, title, "Run", tool.summary, inputs, (*outputs, facts), slow=True)


JOBS = (
    *map(_job, OPERATIONS.values()),
    _tool(
        TOOLS["simplify"],
        Parameter("model", "Link", "The model's file, in metres, for Building."),
        Parameter("context", "Link", "The rest of the scan, if there is any, for Context."),
        Parameter("shape", "Mesh", "The model, in metres."),
    ),
    _tool(TOOLS["segment"], Parameter("mask", "Link", "A picture with a colour for each part.")),
)

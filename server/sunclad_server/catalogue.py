"""Every function, declared once for Hops, Rhino.Compute and the components.

A new operation, or a new section or key of the study, appears here by itself.
"""

import inspect
import typing
from collections.abc import Mapping
from dataclasses import replace

from pydantic import BaseModel

from sunclad.jobs.operations import OPERATIONS, TOOLS, Operation
from sunclad.study.presets import PRESETS
from sunclad.study.schema import Study
from sunclad.study.versions import STUDY_VERSION
from sunclad_server.parameters import Function, Parameter, from_option, from_section

NEVER = 1e6
"""Stands for a payback or carbon rate that does not exist, since solvers need a number."""
ALIASES = {"layout": "optimize"}

"""Jobs that turn the file in their first option into another, without a study."""
TOOL_FILES = {"simplify": "model.obj", "segment": "mask.png"}

_SHAPES = "Breps, surfaces, extrusions, SubDs or meshes."
GEOMETRY = (
    Parameter("building", "Geometry", f"The building's walls and roofs: {_SHAPES}", many=True),
    Parameter("windows", "Geometry", "Its windows and doors, which stay clear.", many=True),
    Parameter("context", "Geometry", "Neighbours and terrain, which cast shade.", many=True),
    Parameter("trees", "Geometry", "Crowns of trees, which let some light through.", many=True),
)
OWN_PANELS = Parameter(
    "geometry", "Geometry", "Your panels: flat surfaces, Breps or the faces of meshes.", many=True
)
_SHAPES_OF = {"building": GEOMETRY, "panels": (OWN_PANELS,)}
VERSION = Parameter(
    "version",
    "Integer",
    f"The study's version, which chooses its defaults. Default: {STUDY_VERSION}; through Hops, 1.",
    when_placed=STUDY_VERSION,
)
SHORTCUTS = {
    "weather": ("site", "weather"),
    "north": ("site", "north"),
    "facades": ("building", "facades"),
    "units": ("building", "units"),
    "demand": ("demand", "file"),
}
"""Keys of the study that a job's function takes directly, so that one Hops call is enough."""

_STUDY = Parameter(
    "study",
    "File",
    "Any number of settings, such as Site's and Building's, and at most one study file. Settings "
    "override the file, and later ones override earlier ones.",
    many=True,
)
_SETTINGS = Parameter("settings", "Text", "For the study input of Evaluate or any other job.")
_RESULT = Parameter("result", "File", "A job's result, or a result folder.", required=True)
_PANELS = Parameter("panels", "Mesh", "One face for each panel, coloured by its yield.")
_OUTCOME = (
    Parameter("result", "Text", "For Pick, Preview, Hourly and Report."),
    _PANELS,
    Parameter("self_sufficiency", "Number", "The share of demand met, 0 to 1. More is better."),
    Parameter("payback_years", "Number", "Less is better. One million stands for never."),
    Parameter(
        "ghg_g_per_kwh",
        "Number",
        "Embodied carbon for each kWh. Less is better. One million stands for no yield.",
    ),
    Parameter("energy_kwh", "Number", "The year's electricity."),
    Parameter("panel_count", "Integer", "The number of panels."),
    Parameter("summary", "Text", "The headline figures and every total, in words.", many=True),
    Parameter("totals", "Text", "Every total, as JSON."),
    Parameter("design", "Text", "The design's parameters as JSON, which Evaluate accepts."),
)
_FRONT = Parameter("front", "Text", "Each design of the Pareto front, as JSON.", many=True)
_PANEL_KWH = Parameter("panel_kwh", "Number", "Each panel's year, in the order given.", many=True)
_MAP = (
    Parameter("result", "Text", "For Report."),
    Parameter("mesh", "Mesh", "The building's outside, coloured by its irradiation."),
    Parameter("legend", "Mesh", "The colour scale, with its numbers and unit."),
    Parameter("values", "Number", "kWh/m² on each face of the mesh, in its order.", many=True),
    Parameter("summary", "Text", "The light on each side, in words.", many=True),
)
_OUTPUTS = {"evaluate": _OUTCOME, "simulate": (*_OUTCOME, _PANEL_KWH), "sunlight": _MAP}


def _sections() -> dict[str, type[BaseModel]]:
    return {
        name: kind
        for name, field in Study.model_fields.items()
        for kind in (field.annotation, *typing.get_args(field.annotation))
        if not typing.get_origin(kind) and inspect.isclass(kind) and issubclass(kind, BaseModel)
    }


SECTIONS = _sections()
SECTION_OF = {
    f"{name}_settings" if name in {*OPERATIONS, *ALIASES} else name: name for name in SECTIONS
}
"""The study's section that each settings function fills in."""
_COMMON = {
    "site",
    "building",
    "context",
    "demand",
    "layout",
    "module",
    "losses",
    "prices",
    "carbon",
    "search",
    "panels",
}


def _settings(name: str, section: str) -> Function:
    model = SECTIONS[section]
    inputs = (*_SHAPES_OF.get(section, ()), *from_section(model), *[VERSION] * (section == "site"))
    summary = (inspect.getdoc(model) or "").split("\n\n")[0].replace("\n", " ")
    return Function(
        name,
        name.replace("_", " ").title(),
        "Study" if section in _COMMON else "Methods",
        f"{summary} Gives the study's [{section}] table.",
        inputs,
        (_SETTINGS,),
    )


def _job(operation: Operation) -> Function:
    keys = [
        replace(key, name=name, required=False)
        for name, (section, own) in SHORTCUTS.items()
        for key in from_section(SECTIONS[section])
        if key.name == own
    ]
    shortcuts = (replace(parameter, shortcut=True) for parameter in (*GEOMETRY, *keys))
    return Function(
        operation.name,
        operation.name.title(),
        "Run",
        operation.summary,
        (_STUDY, *shortcuts, *map(from_option, operation.options)),
        _OUTPUTS.get(operation.name, (*_OUTCOME, _FRONT)),
        slow=True,
    )


def _tool(tool: Operation, *outputs: Parameter) -> Function:
    inputs = tuple(from_option(o, required=o is tool.options[0]) for o in tool.options)
    facts = Parameter("facts", "Text", "What was found, as JSON.")
    title = tool.name.title()
    return Function(tool.name, title, "Run", tool.summary, inputs, (*outputs, facts), slow=True)


_OTHERS = (
    Function(
        "sample",
        "Sample",
        "Study",
        "Weather and demand to try things with. They say nothing about your own site.",
        (),
        (
            Parameter("weather", "Text", "A typical year in Golden, Colorado, for Site."),
            Parameter("demand", "Text", "A made-up office that peaks at 12 kW, for Demand."),
        ),
    ),
    Function(
        "preset",
        "Preset",
        "Study",
        "A published method's constants, which other settings override.",
        (Parameter("name", "Text", f"One of: {', '.join(PRESETS)}.", required=True),),
        (_SETTINGS,),
    ),
    _tool(
        TOOLS["simplify"],
        Parameter("model", "Link", "The model's file, in metres, for Building."),
        Parameter("context", "Link", "The rest of the scan, if there is any, for Context."),
        Parameter("shape", "Mesh", "The model, in metres."),
    ),
    _tool(TOOLS["segment"], Parameter("mask", "Link", "A picture with a colour for each part.")),
    Function(
        "pick",
        "Pick",
        "Results",
        "Pick another design from Optimize's front, and simulate it.",
        (
            _RESULT,
            Parameter("id", "Integer", "The design's id on the front, from 1."),
            Parameter("weights", "Number", "In place of an id, one for each objective.", many=True),
        ),
        _OUTCOME,
    ),
    Function(
        "preview",
        "Preview",
        "Results",
        "Colour the panels by yield, with a legend beside them.",
        (
            _RESULT,
            Parameter(
                "colour_by",
                "Text",
                "energy_kwh, or poa_kwh_m2 for the light before any loss. Default: energy_kwh.",
                default="energy_kwh",
            ),
        ),
        (
            _PANELS,
            Parameter("legend", "Mesh", "The colour scale, with its numbers and unit."),
            Parameter("values", "Number", "Each panel's value, in the order of faces.", many=True),
        ),
    ),
    Function(
        "hourly",
        "Hourly",
        "Results",
        "The year's 8,760 hours. The component gives data for Ladybug's charts, where Ladybug "
        "Tools is installed.",
        (_RESULT,),
        (
            Parameter("pv_kwh", "Number", "Electricity made.", many=True),
            Parameter("demand_kwh", "Number", "Electricity needed.", many=True),
            Parameter("poa_w_m2", "Number", "Irradiance, as the mean over panels.", many=True),
        ),
    ),
    Function(
        "report",
        "Report",
        "Results",
        "Write the report and the result's other files. The component opens the report.",
        (_RESULT,),
        (
            Parameter("report", "Link", "The report, for a browser."),
            Parameter("files", "Link", "Every file of the result folder.", many=True),
        ),
        slow=True,
    ),
)

FUNCTIONS: Mapping[str, Function] = {
    function.name: function
    for function in (
        *(_settings(*pair) for pair in SECTION_OF.items()),
        *map(_job, OPERATIONS.values()),
        *_OTHERS,
    )
}

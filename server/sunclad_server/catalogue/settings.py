"""The functions that fill in a study: one for each of its sections."""

import inspect
import typing
from dataclasses import replace

from pydantic import BaseModel

from sunclad.jobs.operations import OPERATIONS
from sunclad.study.presets import PRESETS
from sunclad.study.schema import Study
from sunclad.study.versions import STUDY_VERSION
from sunclad_server.parameters import Function, Kind, Parameter, from_section

ALIASES = {"layout": "optimize"}

_SHAPES = "Breps, surfaces, extrusions, SubDs or meshes."
GEOMETRY = (
    Parameter("building", "Geometry", f"The building's walls and roofs: {_SHAPES}", many=True),
    Parameter("windows", "Geometry", "Its windows and doors, which stay clear.", many=True),
    Parameter("context", "Geometry", "Neighbours and terrain, which cast shade.", many=True),
    Parameter("trees", "Geometry", "Crowns of trees, which let some light through.", many=True),
)
OWN_PANELS = Parameter(
    "geometry",
    "Geometry",
    "Your panels: flat surfaces, Breps or the faces of meshes.",
    many=True,
    tree=True,
)
_SHAPES_OF = {"building": GEOMETRY, "panels": (OWN_PANELS,)}
VERSION = Parameter(
    "version",
    "Integer",
    f"The study's version, which chooses its defaults. Default: {STUDY_VERSION}; through Hops, 1.",
    when_placed=STUDY_VERSION,
)
_SETTINGS = Parameter("settings", "Text", "For the study input of Evaluate or any other job.")
_KINDS: dict[tuple[str, str], Kind] = {
    ("site", "north"): "Angle",
    ("building", "facades"): "Place",
    ("demand", "file"): "Hours",
    ("prices", "buy"): "Hours",
    ("prices", "sell"): "Hours",
}
"""Keys that take more from the canvas than from a study file."""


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


def keys_of(section: str) -> tuple[Parameter, ...]:
    return tuple(
        replace(key, kind=_KINDS.get((section, key.name), key.kind))
        for key in from_section(SECTIONS[section])
    )


def _settings(name: str, section: str) -> Function:
    model = SECTIONS[section]
    inputs = (*_SHAPES_OF.get(section, ()), *keys_of(section), *[VERSION] * (section == "site"))
    summary = (inspect.getdoc(model) or "").split("\n\n")[0].replace("\n", " ")
    return Function(
        name,
        name.replace("_", " ").title(),
        "Study" if section in _COMMON else "Methods",
        summary,
        inputs,
        (_SETTINGS,),
    )


SETTINGS = (
    *(_settings(*pair) for pair in SECTION_OF.items()),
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
)

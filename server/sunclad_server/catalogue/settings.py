"""The functions that fill in a study: one for each of its sections."""

import functools
import inspect
import typing
from collections.abc import Mapping
from dataclasses import replace

from pydantic import BaseModel

from sunclad.jobs.operations import OPERATIONS
from sunclad.study.presets import PRESETS
from sunclad.study.prices import Prices
from sunclad.study.schema import Study
from sunclad.study.versions import STUDY_VERSION
from sunclad_server.parameters import Function, Kind, Parameter, from_section

ALIASES = {"layout": "optimize"}

GEOMETRY = (
    Parameter(
        "building",
        "Geometry",
        "The walls and roofs, as Breps, surfaces, SubDs or meshes; or Honeybee Rooms, a Honeybee "
        "Model, or a model's file.",
        many=True,
    ),
    Parameter("windows", "Geometry", "Its windows and doors, which stay clear.", many=True),
    Parameter(
        "context", "Geometry", "Neighbours and terrain: geometry, Shades or files.", many=True
    ),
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
_PRICE = "For each kWh {}: one price; or 8,760, as a list, a Ladybug collection or a CSV file."
_RICHER: Mapping[tuple[str, str], tuple[Kind, str]] = {
    ("site", "north"): (
        "Angle",
        "A vector, or degrees anticlockwise from +Y. Default: the Rhino document's north.",
    ),
    ("building", "facades"): (
        "Place",
        "The walls to clad: compass sides, ids from Inspect, or points or surfaces on them. "
        "Default: all worth cladding.",
    ),
    ("demand", "file"): (
        "Hours",
        "A meter's CSV or xlsx file, 8,760 values in kWh, or Ladybug collections, which are added "
        "up. Without it, EnergyPlus simulates the demand.",
    ),
    ("prices", "buy"): ("Hours", _PRICE.format("bought") + f" Default: {Prices().buy}."),
    ("prices", "sell"): ("Hours", _PRICE.format("sold") + f" Default: {Prices().sell}."),
    ("massing", "plot"): (
        "Value",
        "A closed curve, its corners as points, or a GIS file. Typed corners, such as [0, 60], are "
        "in the terrain's or the context's units, or else in metres.",
    ),
    ("massing", "footprint"): (
        "Value",
        "One building, with its front towards -Y: a closed curve, or corners. Typed ones, such as "
        "[20, 10], are in metres. Default: 20 by 10 m.",
    ),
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


@functools.cache
def keys_of(section: str) -> tuple[Parameter, ...]:
    def richer(key: Parameter) -> Parameter:
        kind, text = _RICHER.get((section, key.name), (key.kind, key.help))
        return replace(key, kind=kind, help=text)

    return tuple(map(richer, from_section(SECTIONS[section])))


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

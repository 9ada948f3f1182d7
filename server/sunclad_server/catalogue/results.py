"""What jobs give, and the functions that give more of a result.

New outputs go last, since saved components take theirs in order.
"""

from dataclasses import replace

from sunclad_server.parameters import Function, Parameter

NEVER = 1e6
"""Stands for a payback or carbon rate that does not exist, since solvers need a number."""

_RESULT = Parameter("result", "File", "A job's result, or a result folder.", required=True)
_PANELS = Parameter("panels", "Mesh", "One face for each panel, coloured by its yield.")
_FIGURES = (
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
_MONEY = (
    Parameter("npv", "Number", "Net present value, in the study's currency. More is better."),
    Parameter("cost", "Number", "What it costs to build."),
    Parameter("kwp", "Number", "The rated power."),
)
_FRONT = Parameter("front", "Text", "Each design of the Pareto front, as JSON.", many=True)
_PANEL_KWH = Parameter(
    "panel_kwh", "Number", "Each panel's year, in the branch that it came in.", many=True, tree=True
)
_SHAPES = Parameter("shapes", "Mesh", "The buildings, a closed mesh for each.", many=True)
_MAP = (
    Parameter("result", "Text", "For Preview and Report."),
    Parameter("mesh", "Mesh", "The building's outside, coloured by its irradiation."),
    Parameter("legend", "Mesh", "The colour scale, with its numbers and unit."),
    Parameter("values", "Number", "kWh/m² on each face of the mesh, in its order.", many=True),
    Parameter("summary", "Text", "The light on each side, in words.", many=True),
)
OUTPUTS = {
    "evaluate": (*_FIGURES, *_MONEY),
    "simulate": (*_FIGURES, _PANEL_KWH, *_MONEY),
    "sunlight": _MAP,
    "massing": (*_FIGURES, _FRONT, *_MONEY, _SHAPES),
}
SEARCH_OUTPUTS = (*_FIGURES, _FRONT, *_MONEY)
"""Those of every other job."""
RANGE = (
    Parameter("low", "Number", "The bottom of the colour scale. Fix it to compare designs."),
    Parameter("high", "Number", "The top of the colour scale."),
)

RESULTS = (
    Function(
        "pick",
        "Pick",
        "Results",
        "Pick another design from Optimize's front, and simulate it.",
        (
            _RESULT,
            Parameter("id", "Integer", "Its id on the front, from 1. Without one: the chosen one."),
            Parameter("weights", "Number", "In place of an id, one for each objective.", many=True),
        ),
        OUTPUTS["evaluate"],
    ),
    Function(
        "preview",
        "Preview",
        "Results",
        "Colour the panels by yield, or a result of Sunlight by its light, with a legend.",
        (
            _RESULT,
            Parameter(
                "colour_by",
                "Text",
                "energy_kwh, poa_kwh_m2 for the light before any loss, or kwh_per_kwp to compare "
                "panels of different sizes. Default: energy_kwh.",
                default="energy_kwh",
            ),
            *RANGE,
        ),
        (
            Parameter("panels", "Mesh", "The coloured faces. Inactive panels come last, in grey."),
            Parameter("legend", "Mesh", "The colour scale, with its numbers and unit."),
            Parameter("values", "Number", "Each face's value, or 0 if it is inactive.", many=True),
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
            Parameter("charge_kwh", "Number", "Put into the battery, if there is one.", many=True),
            Parameter("discharge_kwh", "Number", "Taken from the battery.", many=True),
            Parameter("battery_level_kwh", "Number", "In it at the hour's end.", many=True),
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
    Function(
        "panel_data",
        "Panel Data",
        "Results",
        "Each panel's geometry and figures, to build on. All lists are in the same order.",
        (_RESULT,),
        (
            Parameter("planes", "Plane", "At each panel's centre, with Z to the front.", many=True),
            Parameter("outlines", "Curve", "Each panel's edge, as a closed polyline.", many=True),
            Parameter("surfaces", "Text", "The id of each panel's façade or roof.", many=True),
            Parameter("strings", "Integer", "Its string, or 0 with an optimiser.", many=True),
            Parameter("energy_kwh", "Number", "Its electricity in a year.", many=True),
            Parameter("poa_kwh_m2", "Number", "Its light in a year, before any loss.", many=True),
            Parameter("power_w", "Number", "Its rated power.", many=True),
            Parameter("inactive", "Curve", "The edges of panels with no cells.", many=True),
        ),
    ),
    Function(
        "front",
        "Front",
        "Results",
        "The designs of the Pareto front as lists of numbers, to chart or to sort.",
        (_RESULT,),
        (
            Parameter("id", "Integer", "Each design's id, for Pick.", many=True),
            *(replace(p, many=True) for p in (*_FIGURES[2:7], *_MONEY)),
            Parameter("chosen", "Integer", "The id of the design that the job chose."),
        ),
    ),
)

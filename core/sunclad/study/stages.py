"""The slow steps of a job, and the keys of the study that cannot change them.

A server keeps each step's value under its arguments. It first takes the hidden keys out of the
study, so a step that reads one fails, and never gives a stale answer. A key or a section that is
not named here counts for every step that takes the study.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ParamSpec, Protocol, TypeVar

from pydantic import BaseModel

_Arguments = ParamSpec("_Arguments")
_Value = TypeVar("_Value")
_Model = TypeVar("_Model", bound=BaseModel)


@dataclass(frozen=True)
class Stage:
    """A kind of step."""

    kept: int
    """How many values of one function are worth their memory."""
    hidden: frozenset[str] = frozenset()
    """Sections, and keys as ``section.key``."""


def _keys(section: str, names: str) -> set[str]:
    return {f"{section}.{name}" for name in names.split()}


_OF_THE_METER = {"prices", "carbon", "battery", "demand"}
_OF_THE_ENERGY_MODEL = _keys("building", "program storey_height_m glazing_ratio thermal_effect")
_OF_OTHER_JOBS = {
    *("size", "shades", "massing", "district", "sunlight"),
    *_keys("search", "surfaces patterns battery objectives weights choice order extended"),
    *_keys("search", "tilt pan rotation gap_h gap_v mountings max_cost max_kwp max_payback_years"),
    *_keys("search", "population generations crossover seed"),
}
_OF_LIGHT_AND_PANELS = {
    *("layout", "module", "search", "losses", "electrics", "roofs", "tailored", "panels"),
    *_keys("site", "albedo snow_albedo sky"),
    *_keys("building", "reflectance"),
    *_keys("context", "reflectance tree_transmittance bare_tree_transmittance"),
}

SMALL = Stage(32)
"""Such as a year of hours, or the electricity of a design."""
LARGE = Stage(4)
"""Such as a model, or a sky."""
PANELS = Stage(LARGE.kept, frozenset(_OF_THE_METER | _OF_THE_ENERGY_MODEL | _OF_OTHER_JOBS))
"""Preparing to lay out and simulate panels. Later steps see the study only through its value."""
SCENE = Stage(LARGE.kept, PANELS.hidden | _OF_LIGHT_AND_PANELS)
"""Reading and understanding the model."""
HEAT = Stage(LARGE.kept, SCENE.hidden - _OF_THE_ENERGY_MODEL)
"""A run of EnergyPlus."""


class Keep(Protocol):
    """Returns a function's value, which may be that of an earlier call with the same arguments."""

    def __call__(
        self,
        stage: Stage,
        function: Callable[_Arguments, _Value],
        /,
        *arguments: _Arguments.args,
        **named: _Arguments.kwargs,
    ) -> _Value: ...


def afresh(
    stage: Stage,
    function: Callable[_Arguments, _Value],
    /,
    *arguments: _Arguments.args,
    **named: _Arguments.kwargs,
) -> _Value:
    """Keep nothing."""
    return function(*arguments, **named)


def without(study: _Model, hidden: frozenset[str]) -> _Model:
    """Return a copy that lacks some keys altogether: reading one raises AttributeError."""
    copy = study.model_copy()
    for name, value in study:
        if name in hidden:
            del copy.__dict__[name]
            copy.model_fields_set.discard(name)
        elif own := {key.partition(".")[2] for key in hidden if key.startswith(f"{name}.")}:
            copy.__dict__[name] = without(value, frozenset(own))
            copy.model_fields_set.add(name)  # or it would tell whether a hidden key is set
    return copy

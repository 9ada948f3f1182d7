"""The study's sections on losses and wiring."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from sunclad.model.fields import AnyCase, NotNegative, Number, Positive, Section, Share
from sunclad.model.system import Wiring


class Losses(Section):
    """The steps from irradiance to electricity."""

    incidence_angle: bool = True
    """Reflection off the glass, by pvlib's physical model."""
    partial_shade: bool = True
    """What uneven light costs within a module, with its bypass diodes."""
    temperature: bool = True
    """Cell temperature, by Ross's model."""
    ross_rack: NotNegative = 0.026
    """Ross's coefficient in K·m²/W, for panels held off the wall."""
    ross_flush: NotNegative = 0.034
    """The same for flush panels on roofs. If you set it, it also stands in for `ross_wall`."""
    system: Share | None = None
    """Cables, tolerances and the like. Default: PVWatts' 0.096, or 0.114 with its soiling."""
    snow: Annotated[Literal["auto", "tilt"], AnyCase] | Share = "auto"
    """A share; "tilt" for Edmonton's measured losses; "auto" uses those after 60 days of snow."""
    inverter_efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.96
    """Nominal, for the PVWatts inverter model."""
    dc_ac_ratio: Positive = 1.2
    """Rated module power over rated inverter output."""
    inverter: bool = True
    """Without an inverter model, output is only capped at the modules' rated power."""
    low_light: bool = True
    """The fall of efficiency in weak light, by Huld's model."""
    soiling: Annotated[Literal["tilt", "system"], AnyCase] | Share = "tilt"
    """A share; "tilt" for 2% when flat to 0.5% when upright; "system" if that key includes it."""
    ross_wall: NotNegative | None = 0.0455
    """Ross's coefficient for flush panels on walls: 0.0455 as a rainscreen, 0.054 unventilated."""
    colour_factor: Annotated[Number, Field(gt=0, le=1)] = 1.0
    """The share of their power that modules on walls keep behind coloured glass."""
    coated_glass: bool = True
    """Whether the glass has an anti-reflective coating, which lets in more slanting light."""
    partial_shade_model: Annotated[Literal["cells", "martinez"], AnyCase] = "cells"
    """By each bypass group's darkest cell, in sun and sky; or by Martínez-Moreno, in sun alone."""

    @model_validator(mode="before")
    @classmethod
    def _flush_stands_in_for_wall(cls, settings: Any) -> Any:
        if isinstance(settings, Mapping) and "ross_flush" in settings:
            return {"ross_wall": None, **settings}
        return settings


class Electrics(Section):
    """How the modules are wired."""

    wiring: Annotated[Wiring, AnyCase] = "optimisers"
    """Each module at its own maximum power, or in series with others of like light."""
    inverter_min_v: Positive = 150.0
    """The lowest voltage at which the inverter tracks. A string must reach it when hottest."""
    inverter_max_v: Positive = 1000.0
    """The highest that it may be given. An open string must stay below it when coldest."""

    @model_validator(mode="after")
    def _is_a_window(self) -> "Electrics":
        if self.inverter_min_v >= self.inverter_max_v:
            raise ValueError("inverter_min_v must be below inverter_max_v; lower it")
        return self

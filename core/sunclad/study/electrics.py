"""The study's sections on losses and wiring."""

from typing import Annotated, Literal

from pydantic import Field

from sunclad.model.fields import AnyCase, NotNegative, Number, Positive, Section, Share
from sunclad.model.system import Wiring


class Losses(Section):
    """The steps from irradiance to electricity."""

    incidence_angle: bool = True
    """Reflection off the glass, by pvlib's physical model."""
    partial_shade: bool = True
    """Bypass diodes, by the model of Martínez-Moreno."""
    temperature: bool = True
    """Cell temperature, by Ross's model."""
    ross_rack: NotNegative = 0.026
    """Ross's coefficient in K·m²/W, for panels held off the wall."""
    ross_flush: NotNegative = 0.034
    """The same for flush cladding: 0.034 as a rainscreen, 0.054 unventilated."""
    system: Share | None = None
    """Soiling, mismatch, wiring and the like. Default: PVWatts' without its shading, 0.114."""
    snow: Annotated[Literal["auto", "tilt"], AnyCase] | Share = "auto"
    """A share; "tilt" for Edmonton's measured losses; "auto" uses those after 60 days of snow."""
    inverter_efficiency: Annotated[Number, Field(gt=0, le=1)] = 0.96
    """Nominal, for the PVWatts inverter model."""
    dc_ac_ratio: Positive = 1.2
    """Rated module power over rated inverter output."""
    inverter: bool = True
    """Without an inverter model, output is only capped at the modules' rated power."""


class Electrics(Section):
    """How the modules are wired."""

    wiring: Annotated[Wiring, AnyCase] = "optimisers"
    """Each module at its own maximum power, or in series with others of like light."""

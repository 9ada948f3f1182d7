"""The study's section on PV sunshades."""

from typing import Annotated, Literal

from pydantic import Field

from sunclad.model.fields import (
    AnyCase,
    NotNegative,
    Number,
    OneOrMore,
    Section,
    Share,
    Some,
    Tilt,
)

Scenario = Annotated[Literal["horizontal", "inclined", "tracking"], AnyCase]
_Width = Annotated[Number, Field(ge=0.1, le=3)]
_WIDTHS_M = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


class Shades(Section):
    """What `shades` tries."""

    scenarios: Some[Scenario] = ("horizontal", "inclined", "tracking")
    """Level; at a fixed tilt; or turning to face the sun's elevation."""
    widths_m: Annotated[tuple[_Width, ...], OneOrMore, Field(min_length=1, max_length=30)] = (
        _WIDTHS_M
    )
    """From the wall to the shade's outer edge, along the shade."""
    tilt: Tilt | None = None
    """Of inclined shades, in degrees from horizontal. Default: the latitude."""
    above_window_m: Annotated[Number, Field(ge=0, le=0.5)] = 0.0
    """From the window's head up to the shade."""
    max_length_m: Annotated[Number, Field(ge=0.5, le=5)] = 3.0
    """A longer window gets several equal shades."""
    floor_step: Annotated[int, Field(ge=1, le=10)] = 1
    """2 shades every second floor of each façade, from the top down."""
    threshold: Share = 0.6
    """A shade stays if its yield for each m² reaches this share of the best shade's."""
    min_gain_hours: NotNegative = 0.15
    """Shades stop widening when a further 0.1 m adds fewer shade hours a day than this."""
    tracker_cost_per_m2: NotNegative = 0.0
    """What the drive adds to the installed cost of tracking shades."""
    energyplus: bool | None = None
    """Simulate heating and cooling with and without the shades. Default: up to 1,000 windows."""

"""The study's sections on the user's own panels, and on maps of sunlight."""

import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from sunclad.model.fields import AnyCase, File, Names, Number, Rising, Section
from sunclad.model.weather import NOMINAL_YEAR


class OwnPanels(Section):
    """Your own panels, for `simulate`. The building is then optional."""

    model: File | None = None
    """A model file of any format, in the building's coordinates and units."""
    layers: Names | None = None
    """The panels' layers, in that file or else in the building's. Default: all of that file."""
    mounting: Annotated[Literal["auto", "rack", "flush"], AnyCase] = "auto"
    """Flush panels run hotter. With auto, those that lie within 0.2 m along the building are."""


def day_of_year(text: str) -> int:
    """Return the days from 1 January to a date written as month and day."""
    try:
        day = datetime.date(NOMINAL_YEAR, *map(int, text.split("-")))
    except (ValueError, TypeError, OverflowError):
        raise ValueError('write the month and day of a common year, as in "06-21"') from None
    return day.timetuple().tm_yday - 1


def _a_day(text: str) -> str:
    day_of_year(text)
    return text


_Day = Annotated[str, AfterValidator(_a_day)]
_Hour = Annotated[int, Field(ge=0, le=24)]


class Sunlight(Section):
    """What `sunlight` maps."""

    cell_m: Annotated[Number, Field(ge=0.02, le=100)] | None = None
    """The size of the map's cells. Default: 0.5, or more on a large building."""
    start: _Day = "01-01"
    """The period's first day, as month and day."""
    end: _Day = "12-31"
    """Its last. A period may run over the new year."""
    hours: Annotated[tuple[_Hour, _Hour], Rising] = (0, 24)
    """Of each day: from and until, in standard time."""

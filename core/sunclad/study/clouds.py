"""Counts of clear and cloudy days, which stand in for a weather file."""

from typing import Annotated

from pydantic import Field, model_validator

from sunclad.model.fields import NotNegative, Number, OneOrMore, Section

_Counts = Annotated[tuple[NotNegative, ...], OneOrMore, Field(min_length=1, max_length=53)]


class CloudDays(Section):
    """A sky made from counts of days, for a site with no weather file."""

    latitude: Annotated[Number, Field(ge=-90, le=90)]
    """Degrees north."""
    longitude: Annotated[Number, Field(ge=-180, le=180)]
    """Degrees east."""
    time_zone: Annotated[Number, Field(ge=-12, le=14)] | None = None
    """Hours ahead of UTC. Default: the nearest to the longitude."""
    elevation_m: Annotated[Number, Field(ge=-500, le=9000)] = 0.0
    """Above sea level."""
    clear: _Counts
    """Clear days in each of 12 months, or of any other number of equal periods, such as 26."""
    partly_cloudy: _Counts
    """Partly cloudy days in the same periods."""
    cloudy: _Counts
    """Cloudy days in the same periods."""
    temp_air: Annotated[Number, Field(ge=-60, le=60)] = 20.0
    """The air's temperature all year, in °C."""

    @model_validator(mode="after")
    def _periods_agree(self) -> "CloudDays":
        if not len(self.clear) == len(self.partly_cloudy) == len(self.cloudy):
            raise ValueError("give clear, partly_cloudy and cloudy the same number of periods")
        for period, days in enumerate(
            zip(self.clear, self.partly_cloudy, self.cloudy, strict=True), start=1
        ):
            if not sum(days):
                raise ValueError(f"period {period} has no days of any kind; count them")
        return self

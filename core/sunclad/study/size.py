"""The study's sections on sizing and storage."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sunclad.model.fields import (
    AnyCase,
    File,
    NotNegative,
    Number,
    OneOrMore,
    Pan,
    Positive,
    Rising,
    Rotation,
    Section,
    Seed,
    Some,
    Tilt,
)
from sunclad.model.panels import Mounting


def _pair(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    if len(values) not in {1, 2}:
        raise ValueError("give one number, or a range such as [0.01, 0.03]")
    return values[0], values[-1]


def _yearly_share(value: float) -> float:
    if abs(value) > 0.25:
        raise ValueError("it should be a share between -0.25 and 0.25: write 2% as 0.02")
    return value


_Rate = Annotated[Number, AfterValidator(_yearly_share)]
_Loss = Annotated[_Rate, Field(ge=0)]
_Range = (BeforeValidator(_pair), Rising)
RateRange = Annotated[tuple[_Rate, _Rate], *_Range]
LossRange = Annotated[tuple[_Loss, _Loss], *_Range]
CostRange = Annotated[tuple[NotNegative, NotNegative], *_Range]


class Size(Section):
    """What `size` chooses from, and the futures it allows for. A range is `[low, high]`."""

    surfaces: Some[Annotated[Literal["roofs", "walls"], AnyCase]] = ("roofs", "walls")
    """Where the model offers positions. Roofs follow `[roofs]`."""
    mounting: Annotated[Mounting, AnyCase] = "flush"
    """Of the positions on walls. Flush ones earn `prices.cladding_credit_per_m2`."""
    tilt: Tilt = 90.0
    """Of a rack on a wall."""
    pan: Pan = 0.0
    """Of a rack on a wall."""
    rotation: Rotation = 0.0
    """Of the positions on walls: 0 landscape, 90 portrait."""
    gap_h: NotNegative | None = None
    """Metres between their columns. Default: 0, or the joint if flush."""
    gap_v: NotNegative | None = None
    """Metres between their rows. Default: 0, or the joint if flush."""
    irradiation: File | None = None
    """Your own hourly W/m² at each position (.csv, .ill or .npy), in place of the model's."""
    points: File | None = None
    """Where those positions are: a line of x, y, z and a normal for each, as in a .pts file."""
    sun_up_hours: File | None = None
    """Honeybee's sun-up-hours.txt, for a matrix that leaves out the night."""
    max_kwp: Positive | None = None
    """The greatest rated power."""
    net_billing: NotNegative = 0.0
    """Paid on top of `prices.sell` for each kWh sold, up to the kWh bought in the same year."""
    degradation: LossRange | None = None
    """The range of the yield lost each year. Default: `prices.degradation`."""
    load_growth: RateRange = (0.0, 0.02)
    """The range of demand's yearly growth."""
    buy_growth: RateRange = (-0.01, 0.01)
    """The range of the buying price's yearly growth, after inflation."""
    sell_growth: RateRange = (0.0, 0.0)
    """The same for the selling price."""
    discount_rate: RateRange | None = None
    """The range of the real discount rate. Default: `prices.discount_rate`."""
    upkeep_per_kwp: CostRange | None = None
    """The range of the yearly upkeep. Default: `prices.upkeep` of the installed cost."""
    growth: Annotated[Literal["compound", "linear"], AnyCase] = "compound"
    """Whether growth and degradation are shares of the year before, or of the first year."""
    discount_first_year: bool = True
    """Whether each year's money counts at that year's end, or else at its start."""
    draws: Annotated[int, Field(ge=1, le=5000)] = 200
    """How many futures are drawn from the ranges."""
    seed: Seed = 1
    """The same seed gives the same result."""
    each_mounting: bool = True
    """Whether to try each of `roofs.flat_mountings`, or only the first."""

    @model_validator(mode="after")
    def _consistent(self) -> "Size":
        if self.mounting == "flush" and (self.tilt, self.pan) != (90, 0):
            raise ValueError('flush panels lie on the wall; add mounting = "rack" to turn them')
        if self.irradiation is None and (self.points or self.sun_up_hours):
            raise ValueError("points and sun_up_hours describe a matrix; name it in irradiation")
        return self


class Battery(Section):
    """Storage for the PV's surplus, in `size`, `optimize` and `evaluate`."""

    capacity_kwh: (
        Annotated[tuple[NotNegative, ...], OneOrMore, Field(min_length=1, max_length=20)] | None
    ) = None
    """Usable; of a list, the best for NPV is taken. Default: searches seek it."""
    max_kwh: Positive | None = None
    """The largest that a search tries. Default: the most that one day could fill and use."""
    step_kwh: Annotated[Number, Field(ge=0.01)] = 1.0
    """Searches try multiples of this."""
    cost_per_kwh: NotNegative = 500.0
    """Installed, for each usable kWh."""
    round_trip: Annotated[Number, Field(ge=0.1, le=1)] = 0.9
    """The share of the energy put in that comes out again."""
    c_rate: Positive = 0.5
    """The power limit, in and out: kW for each kWh of capacity."""
    fade: _Loss = 0.02
    """The share of capacity and power lost each year."""
    life_years: Annotated[int, Field(ge=1, le=100)] = 15
    """It is replaced at this age."""
    replacement_share: NotNegative = 0.6
    """A replacement's cost, as a share of the first one's."""
    embodied_kg_per_kwh: NotNegative = 100.0
    """Greenhouse gases from making it, and each replacement."""

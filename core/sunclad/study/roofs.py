"""The study's section on roofs."""

from typing import Annotated, Literal

from pydantic import Field

from sunclad.model.fields import (
    AnyCase,
    Generations,
    NotNegative,
    Number,
    Population,
    Positive,
    Section,
    Seed,
    Share,
    Some,
)
from sunclad.model.panels import RoofMounting

_RackTilt = Annotated[Number, Field(gt=0, le=60)]


class Roofs(Section):
    """How `roofs` finds faces and lays modules."""

    angle_deg: Annotated[Number, Field(gt=0, le=45)] = 7.0
    """Normals within this angle belong to one plane."""
    distance_m: Annotated[Number, Field(gt=0, le=2)] = 0.15
    """Points within this distance belong to a plane. About three times the survey's noise."""
    min_face_m2: Positive = 2.0
    """Smaller faces of a survey count as obstacles."""
    setback_m: NotNegative = 0.5
    """Kept clear along a face's edges, and around chimneys, dormers and skylights."""
    min_irradiation_kwh_m2: NotNegative | None = None
    """Each module's least yearly light. Default: 65% of that on the best unshaded plane."""
    scenario: Annotated[Literal["aligned", "free"], AnyCase] = "free"
    """The layout to build: rows along the longest edge with no gaps, or any direction and gaps."""
    level_rows: bool = True
    """On sloping faces, keep the rows level in both scenarios, as installers do."""
    joint_m: Annotated[Number, Field(ge=0, le=1)] = 0.02
    """The least gap between modules."""
    standoff_m: Annotated[Number, Field(ge=0.02, le=2)] = 0.1
    """From the roof to a module's lowest edge."""
    flat_below_deg: Annotated[Number, Field(ge=0, le=20)] = 7.0
    """A face with less slope is flat."""
    flat_mountings: Some[Annotated[RoofMounting, AnyCase]] = ("south", "east_west")
    """Those to try on flat faces; the one that gathers most light is built. South of the
    equator, "south" rows face north."""
    south_tilt: _RackTilt = 20.0
    """Degrees between the roof and rows that face the equator."""
    east_west_tilt: _RackTilt = 10.0
    """The same for back-to-back rows."""
    aisle_m: NotNegative = 0.3
    """The least gap between tilted rows."""
    max_row_shade: Annotated[Share, Field(ge=0.005)] = 0.05
    """Tilted rows stand far enough apart to take at most this share of each other's light."""
    population: Population = 50
    """Layouts in each generation of the genetic search."""
    generations: Generations = 100
    """At most, for each face and scenario. The search stops after a third of them with no gain."""
    seed: Seed = 1
    """The same seed gives the same result."""

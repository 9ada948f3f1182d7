"""A PV module, as a study describes it."""

from typing import Annotated

from pydantic import Field, model_validator

from sunclad.model.fields import Number, Positive, Section


class Module(Section):
    """The PV module."""

    name: str = "generic"
    """A label; or, with no size or power given, a name in pvlib's CEC table."""
    length_m: Annotated[Number, Field(ge=0.2, le=5)] = 1.722
    """The long edge."""
    width_m: Annotated[Number, Field(ge=0.2, le=5)] = 1.134
    """The short edge."""
    power_w: Positive = 410.0
    """Rated power."""
    efficiency: Annotated[Number, Field(gt=0, le=0.5)] | None = None
    """Default: rated power over area."""
    temperature_coefficient: Annotated[Number, Field(ge=-0.01, le=0)] = -0.0035
    """The change in power for each kelvin, as a share."""
    half_cut: bool = True
    """Whether its cells are halved, and wired as two halves in parallel."""
    cost_factor: Positive = 1.0
    """Multiplies the installed cost, for comparing modules."""

    @property
    def area_m2(self) -> float:
        return self.length_m * self.width_m

    @model_validator(mode="after")
    def _plausible(self) -> "Module":
        if self.width_m > self.length_m:
            raise ValueError("width_m exceeds length_m; swap them")
        if self.power_w > 500 * self.area_m2:
            raise ValueError("power_w is over 50% of the sunlight on its area; check all three")
        return self

"""The study's section on modules made to measure."""

from typing import Annotated

from pydantic import Field, model_validator

from sunclad.model.fields import Number, Section

_Edge = Annotated[Number, Field(ge=0.25, le=6)]


class Tailored(Section):
    """Flush modules made to measure: the pattern `tailored`."""

    max_sizes: Annotated[int, Field(ge=1, le=100)] = 12
    """How many sizes of module the building may have."""
    min_edge_m: _Edge = 0.3
    """The shortest edge of a module. A placeholder: ask the maker."""
    max_length_m: _Edge = 3.0
    """The long edge of the largest sheet. A placeholder."""
    max_width_m: _Edge = 2.0
    """The short edge of the largest sheet. A placeholder."""

    @model_validator(mode="after")
    def _in_order(self) -> "Tailored":
        if self.max_width_m > self.max_length_m:
            raise ValueError("max_width_m exceeds max_length_m; lower it")
        if self.min_edge_m > self.max_width_m:
            raise ValueError("min_edge_m exceeds max_width_m; lower it")
        return self

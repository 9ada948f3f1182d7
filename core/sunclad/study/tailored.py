"""The study's section on modules made to measure."""

from typing import Annotated

from pydantic import Field

from sunclad.model.fields import Section


class Tailored(Section):
    """Flush modules made to measure: the pattern `tailored`."""

    max_sizes: Annotated[int, Field(ge=1, le=100)] = 8
    """How many sizes of module the building may have."""

"""The ways in which a study names a wall: by a name, by a point, or by the points of a surface."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from sunclad.model.fields import Number, Units

_Coordinate = Annotated[Number, Field(gt=-1e12, lt=1e12)]
Point = tuple[_Coordinate, _Coordinate, _Coordinate]


@dataclass(frozen=True)
class WallPoints:
    """Points on one or more walls. A plain [x, y, z] is short for one of these."""

    points: Annotated[tuple[Point, ...], Field(min_length=1)]
    normals: tuple[Point, ...] | None = None
    """With these the points stand for a surface, which names only the walls that it lies along."""
    units: Units | None = None
    """Default: the model's."""

    def __post_init__(self) -> None:
        if self.normals is not None and len(self.normals) != len(self.points):
            raise ValueError("give a normal for each point")


def _listed(value: Any) -> Any:
    """One name, or one point, may stand without a list around it."""
    is_list = isinstance(value, list | tuple)
    return value if is_list and not (value and isinstance(value[0], int | float)) else [value]


def _explained(value: Any, check: ValidatorFunctionWrapHandler) -> Any:
    try:
        return check(value)
    except ValidationError:
        raise ValueError("it should be a side, a façade's id or a point [x, y, z]") from None


Wall = Annotated[str | Point | WallPoints, WrapValidator(_explained)]
Walls = Annotated[tuple[Wall, ...], BeforeValidator(_listed)]

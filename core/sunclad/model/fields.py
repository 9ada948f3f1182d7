"""The kinds of value that the study file's sections are made of."""

from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

_Item = TypeVar("_Item")


def in_folder(path: Path, folder: Path) -> Path:
    """Return the file that a study in ``folder`` means by a path."""
    return folder / Path(str(path).replace("\\", "/")).expanduser()


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return in_folder(path, (info.context or {}).get("folder", Path.cwd()))


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _alone(value: Any) -> Any:
    """A component gives one value as a list, where its input may also take two."""
    return _no_truth_value(value[0] if isinstance(value, list) and len(value) == 1 else value)


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError("put the lower end of the range first")
    return pair


AnyCase = BeforeValidator(_folded)
OneOrMore = BeforeValidator(_listed)
Rising = AfterValidator(_rising)
Some = Annotated[tuple[_Item, ...], OneOrMore, Field(min_length=1)]
"""One value, or a list that is not empty."""
File = Annotated[Path, AfterValidator(_beside_study)]
Files = Annotated[tuple[File, ...], OneOrMore]
Names = Annotated[tuple[str, ...], OneOrMore]
Number = Annotated[float, BeforeValidator(_no_truth_value)]
Share = Annotated[Number, Field(ge=0, le=1)]
Positive = Annotated[Number, Field(gt=0)]
NotNegative = Annotated[Number, Field(ge=0)]
Tilt = Annotated[Number, Field(ge=0, le=90)]
Pan = Annotated[Number, Field(ge=-90, le=90)]
Rotation = Annotated[Number, Field(ge=-360, le=360)]
Population = Annotated[int, Field(ge=4, le=1000)]
Generations = Annotated[int, Field(ge=1, le=10_000)]
Seed = Annotated[int, Field(ge=0)]
Pick = Annotated[Annotated[int, Field(ge=1)] | tuple[Number, Number] | str, BeforeValidator(_alone)]
"""A number, a point or a name."""
Units = Annotated[Literal["m", "mm", "cm", "km", "in", "ft"], AnyCase]
UpAxis = Annotated[Literal["y", "z"], AnyCase]


class Section(BaseModel):
    """A table of the study file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

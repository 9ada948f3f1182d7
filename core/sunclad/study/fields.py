"""The kinds of value that the study file's sections are made of."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / Path(str(path).replace("\\", "/")).expanduser()


def _folded(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


AnyCase = BeforeValidator(_folded)
OneOrMore = BeforeValidator(_listed)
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
Units = Annotated[Literal["m", "mm", "cm", "km", "in", "ft"], AnyCase]
UpAxis = Annotated[Literal["y", "z"], AnyCase]


class Section(BaseModel):
    """A table of the study file."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

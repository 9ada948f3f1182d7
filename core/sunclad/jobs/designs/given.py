"""A layout or a design as a user gives it, checked."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field

from sunclad.model.design import BATTERY, Choice, Design, RoofLayout, Storage
from sunclad.model.errors import InputError
from sunclad.model.fields import AnyCase, Names, NotNegative, Pan, Rotation, Section, Share, Tilt
from sunclad.model.panels import Layout, Pattern, RoofMounting
from sunclad.model.result import Parameters
from sunclad.study.load import checked
from sunclad.study.schema import Study

_Count = Annotated[int, Field(ge=1)]
_DESCRIBE_ROWS = {"rack_tilt", "row_direction", "orientation", "gap_in_row_m", "gap_between_rows_m"}
"""What a result of ``roofs`` says of its rows. They follow from the study and the mounting."""


class _CheckedLayout(Section):
    tilt: Tilt = 90.0
    pan: Pan = 0.0
    rotation: Rotation = 0.0
    gap_h: NotNegative | None = None
    gap_v: NotNegative | None = None
    offset_h: Annotated[Share, Field(lt=1)] = 0.0
    offset_v: Annotated[Share, Field(lt=1)] = 0.0
    min_yield: Share | None = None
    mounting: Literal["rack", "flush"] = "rack"
    module: str | None = None
    pattern: Annotated[Pattern, AnyCase] = "grid"
    max_panels: _Count | None = None
    leave_bare: Names = ()


class _CheckedRoof(Section):
    mounting: RoofMounting
    max_panels: _Count | None = None


class _CheckedBattery(Section):
    capacity_kwh: NotNegative


def checked_choice(
    study: Study, design: Parameters | None, layout: Mapping[str, Any]
) -> Layout | Design:
    """Check what ``evaluate`` is given: a design, or else one layout for every side."""
    if design is None:
        return checked_layout(study, layout)
    if layout:
        raise InputError(f"Give either a design or {', '.join(layout)}, not both.")
    return checked_design(study, design)


def checked_layout(study: Study, values: Mapping[str, Any]) -> Layout:
    """Check a user's parameters, and fill in those that the study decides."""
    given = checked(_CheckedLayout, values, "layout").model_dump(exclude_none=True)
    given |= {"mounting": "flush"} if given["pattern"] == "tailored" else {}
    flush = given["mounting"] == "flush"
    if flush and (given["tilt"], given["pan"]) != (90, 0):
        raise InputError(
            "Flush panels lie on the wall, and tailored ones are flush. Leave out tilt and pan, or "
            "use a rack."
        )
    gap = study.layout.joint_m if flush else 0.0
    return replace(Layout(gap_h=gap, gap_v=gap, min_yield=study.layout.min_yield), **given)


def checked_design(study: Study, design: Parameters) -> dict[str, Choice]:
    """Check a design. Each part's name says whether it is a roof face, the battery or a wall."""
    found: dict[str, Choice] = {}
    for name, values in design.items():
        if name == BATTERY:
            found[name] = Storage(checked(_CheckedBattery, values, name).capacity_kwh)
        elif name.startswith("roof-"):
            own = {key: value for key, value in values.items() if key not in _DESCRIBE_ROWS}
            found[name] = RoofLayout(**checked(_CheckedRoof, own, name).model_dump())
        else:
            found[name] = checked_layout(study, values)
    return found

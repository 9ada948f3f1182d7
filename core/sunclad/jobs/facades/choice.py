"""Which façades are clad: those that the study names, or else those with light enough."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sunclad.geometry.raster import shape_of_cells
from sunclad.jobs.facades.picking import facades_at
from sunclad.model.arrays import Flags, Floats
from sunclad.model.errors import InputError, suggestion
from sunclad.model.scene import CURVED, SIDES, Scene, Surface, side_of, tilt_and_azimuth
from sunclad.study.schema import Study

_WORTH_CLADDING = 0.45
"""By default a façade is clad if it gets this share of the sunniest one's light."""
_STRIP_M = 0.25
_LISTED = 8


def named_facades(study: Study, scene: Scene) -> list[str]:
    """Return the sides and ids in ``building.facades``, in lower case. A point gives an id."""
    known, names = [*SIDES, CURVED, *(facade.id for facade in scene.facades)], []
    for wall in study.building.facades or ():
        names += [wall.strip().lower()] if isinstance(wall, str) else facades_at(scene, wall)
    for name in names:
        if name not in known:
            raise InputError(f"building.facades names '{name}'. {suggestion(name, known)}")
    return list(dict.fromkeys(names))


def strip_middles(facade: Surface) -> Floats:
    """Return the u of the upright strips in which a curved façade is chosen."""
    return np.arange(_STRIP_M / 2, facade.size_m[0] + _STRIP_M / 2, _STRIP_M)


def choose_facades(
    study: Study, scene: Scene, light: Mapping[str, Floats], on_screens: float
) -> tuple[dict[str, list[Surface]], list[str]]:
    """Group the façades to clad, by side or by the id that the study names.

    ``light`` is that of each façade with room: one value, or one for each strip. The
    sunniest screen's counts as a yardstick too, though it is not clad.
    """
    names, met = named_facades(study, scene), set[str]()
    best = max((each.max() for each in light.values()), default=0.0)
    least = min(_WORTH_CLADDING * max(best, on_screens), best)
    groups: dict[str, list[Surface]] = {}
    dim = []
    for facade in (facade for facade in scene.facades if facade.id in light):
        sides = _sides_of_strips(facade)
        is_whole = bool({facade.id, facade.side} & set(names))
        wanted = np.isin(sides, names) | is_whole if names else light[facade.id] >= least
        met |= {facade.id, facade.side, *sides}
        if not names and not wanted.all():
            dim.append(f"part of {facade.id}" if wanted.any() else facade.id)
        if wanted.any():
            group = groups.setdefault(facade.id if facade.id in names else facade.side, [])
            group.append(facade if wanted.all() else _without(facade, ~wanted))
    warnings = [
        f"'{name}' has no free wall with room for a panel." for name in names if name not in met
    ]
    if dim:
        more = f" and {len(dim) - _LISTED} more" if len(dim) > _LISTED else ""
        warnings.append(
            f"Left bare, with under {_WORTH_CLADDING:.0%} of the sunniest façade's light: "
            f"{', '.join(dim[:_LISTED])}{more}. Name them in building.facades to include them."
        )
    return groups, warnings


def _sides_of_strips(facade: Surface) -> list[str]:
    if facade.side != CURVED:
        return [facade.side]
    uv = np.insert(strip_middles(facade)[:, None], 1, facade.size_m[1] / 2, axis=1)
    return [side_of(azimuth) for azimuth in tilt_and_azimuth(facade.axes_at(uv)[:, 2])[1]]


def _without(facade: Surface, strips: Flags) -> Surface:
    shape = shape_of_cells(strips[:, None], np.zeros(2), np.array([_STRIP_M, facade.size_m[1]]))
    return replace(facade, unusable=facade.unusable | shape)

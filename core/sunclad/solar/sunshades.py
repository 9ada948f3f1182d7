"""The light on a façade's sunshades, fixed or tracking."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import qmc

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.irradiance import Daylight, Irradiance
from sunclad.model.samples import AREA_BITS, AREA_SAMPLES, LIFT_M, SAMPLES
from sunclad.model.sunshades import Sunshades
from sunclad.solar import dome, sunshade_shadows
from sunclad.solar.masks import facing, from_masks
from sunclad.solar.sky import Climate, Sky
from sunclad.solar.sunshade_view import CITY_RAYS, View

_POSE_STEP = 10.0
_WALL_SPOTS = 47
"""Prime, so that the spots which a direction tries keep changing."""


@dataclass(frozen=True, eq=False)
class Pose:
    """A tilt, and the sky of those hours in which shades hold it."""

    tilt: float
    sky: Sky
    columns: Integers
    """Where that sky's directions stand among the whole year's."""


def fixed_pose(sky: Sky, tilt: float) -> Pose:
    return Pose(tilt, sky, np.arange(len(sky.directions)))


def tracking_tilt(suns: Floats) -> Floats:
    """Return the tilt that faces each sun's elevation."""
    return np.asarray(np.degrees(np.arccos(np.clip(suns[:, 2], 0, 1))))


def tracking_poses(sky: Sky, climate: Climate) -> list[Pose]:
    """Share the year's hours among poses 10° apart."""
    light = sky.daylight
    suns = np.where(light.dni[:, None] > 0, light.suns[light.sun_index], climate.suns)
    tilts = (np.minimum(tracking_tilt(suns), 89.0) // _POSE_STEP + 0.5) * _POSE_STEP
    poses = []
    for tilt in np.unique(tilts).tolist():
        held = tilts == tilt
        used, sun_index = np.unique(light.sun_index[held], return_inverse=True)
        columns = np.append(used, np.arange(len(light.suns), len(sky.directions)))
        part = replace(
            sky,
            daylight=Daylight(
                light.hours[held],
                light.dni[held],
                sun_index,
                light.suns[used],
                light.basis[:, held],
            ),
            directions=sky.directions[columns],
            sun_through_leaves=sky.sun_through_leaves[used],
        )
        poses.append(Pose(tilt, part, columns))
    return poses


def sunshade_irradiance(
    shades: Sunshades,
    view: View,
    keep: Flags,
    pose: Pose,
    width_m: float,
    wall_reflectance: float,
    others: tuple[Integers, Floats],
) -> Irradiance:
    """Return the light on the shades that are kept, when only those are in place.

    ``others`` are the numbers of kept shades, and for each the corners of one on another façade.
    """
    present, kept, sky = np.flatnonzero(keep), shades.subset(keep), pose.sky
    droop, normal = float(shades.droop(pose.tilt)), shades.axes(pose.tilt)[2]
    shaded, quads = np.searchsorted(present, others[0]), others[1]
    points = kept.points(SAMPLES, pose.tilt, width_m)[shaded] + LIFT_M * normal

    nodes = view.nodes(pose.tilt, width_m)
    masks = sunshade_shadows.past_the_city(view.words, present, pose.columns, nodes)
    directions = np.ascontiguousarray(sky.directions)
    local = directions @ shades.surface.axes.T
    sunshade_shadows.shade_by_rows_above(kept.rows, local, droop, width_m, masks)
    sunshade_shadows.shade_by_quads(shaded, points, quads, directions, masks)

    rays = CITY_RAYS @ shades.surface.axes
    open_to = np.full((len(kept), len(rays)), AREA_BITS)
    sunshade_shadows.shade_by_rows_above(kept.rows, CITY_RAYS, droop, width_m, open_to[None])
    weights = np.bitwise_count(open_to) * facing(rays, normal) * (2 / AREA_SAMPLES / len(rays))
    from_city = (weights[:, None] @ view.from_city[present])[:, 0]
    on_wall = _light_on_wall(kept, view, present, sky, droop, width_m)
    from_wall = on_wall * (wall_reflectance * (1 - math.sin(droop)) / 2)
    return from_masks(sky, facing(directions, normal), masks, from_city + from_wall)


def _light_on_wall(
    kept: Sunshades, view: View, present: Integers, sky: Sky, droop: float, width_m: float
) -> Floats:
    """Return the (n, k) mean light on the wall that each shade sees, which the shades darken."""
    ahead, outwards = dome.away_from(kept.surface)
    cosines = outwards[:, :, 2:]
    lit = sunshade_shadows.lit_wall(
        kept.rows,
        view.wall_ends[present],
        _towards_wall(round(droop, 4)),
        outwards[:, :, :2] / cosines,
        np.ascontiguousarray(view.wall_sight[present][:, ahead]),
        droop,
        width_m,
    )
    return np.asarray(lit @ (cosines.mean(axis=1) * sky.with_sun[ahead]).astype(np.float32))


@functools.lru_cache(maxsize=256)
def _towards_wall(droop: float) -> Floats:
    """Return rays that share a shade's view of the wall equally, as ``lit_wall`` takes them."""
    along, across, first, second = qmc.Halton(4, scramble=False).random(_WALL_SPOTS + 1)[1:].T
    # Seen along the hinge, the sine of the angle from the normal is spread evenly. So is the area
    # of the half disc from which a ray's sideways part is drawn.
    backwards = np.arcsin(math.sin(droop) + first * (1 - math.sin(droop)))
    sideways = np.linspace(-1, 1, 201)
    area = (np.arcsin(sideways) + sideways * np.sqrt(1 - sideways**2)) / np.pi + 0.5
    sideways = np.interp(second, area, sideways)
    depth = -np.sin(backwards - droop) * np.sqrt(1 - sideways**2)
    return np.column_stack([along, across, sideways / depth, -1 / np.tan(backwards - droop)])


def window_cover(
    shades: Sunshades, view: View, keep: Flags, suns: Floats, tilts: Floats, width_m: float
) -> Floats:
    """Return (kept, suns) shares of the windows' heights in any shadow. Each sun has a tilt."""
    kept, local = shades.subset(keep), suns @ shades.surface.axes.T
    return sunshade_shadows.window_cover(
        kept.rows, kept.windows, view.window_sunlit[keep], local, shades.droop(tilts), width_m
    )

"""The general path: rays from every sample of every panel, for panels in any arrangement."""

from collections.abc import Sequence

import numpy as np

from sunclad.geometry.rays import cosine_directions
from sunclad.model.arrays import Floats, Integers
from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Panels
from sunclad.model.progress import Progress, parallel_map, silent
from sunclad.model.samples import AREA_SAMPLES, BITS, LIFT_M, SAMPLES
from sunclad.solar.masks import facing, from_masks
from sunclad.solar.surroundings import Surroundings

_PANELS_PER_BATCH = 12
_BOUNCE_RAYS = 4 * AREA_SAMPLES
_FEW_PANELS = 100
"""Up to this many get four times the rays, since their errors do not average out."""


def traced_irradiance(
    surroundings: Surroundings,
    groups: Sequence[Panels],
    workers: int = 1,
    progress: Progress = silent,
) -> list[Irradiance]:
    """Return the light on each group, with every panel shading every other."""
    sky, world = surroundings.sky, surroundings.with_panels(groups)
    directions = sky.directions
    cosines = [facing(directions, panels.normal) for panels in groups]
    masks = [np.zeros((world.layers, len(p), len(directions)), np.uint32) for p in groups]
    reflected = [np.zeros((len(p), sky.radiance.shape[1]), np.float32) for p in groups]
    points = [panels.points(SAMPLES) + LIFT_M * panels.normal for panels in groups]
    few = sum(map(len, groups)) <= _FEW_PANELS
    bounces = cosine_directions(_BOUNCE_RAYS * (4 if few else 1))

    def trace(batch: tuple[int, int]) -> None:
        group, chosen = batch[0], slice(batch[1], batch[1] + _PANELS_PER_BATCH)
        ahead = np.flatnonzero(cosines[group])
        masks[group][:, chosen, ahead] = _masks(world, points[group][chosen], directions[ahead])
        rays = bounces @ groups[group].axes
        reflected[group][chosen] = _reflected(world, points[group][chosen], rays)

    batches = [
        (group, start)
        for group, panels in enumerate(groups)
        for start in range(0, len(panels), _PANELS_PER_BATCH)
    ]
    for done, _ in enumerate(parallel_map(trace, batches, workers), start=1):
        progress("Tracing every panel", done, len(batches))
    return [from_masks(sky, *each) for each in zip(cosines, masks, reflected, strict=True)]


def _masks(world: Surroundings, points: Floats, directions: Floats) -> Integers:
    codes = world.sight(points.reshape(-1, 3), directions).reshape(*points.shape[:2], -1)
    layers = [(codes >> layer & 1) * BITS[:, None] for layer in range(world.layers)]
    return np.stack([layer.sum(axis=1, dtype=np.uint32) for layer in layers])


def _reflected(world: Surroundings, points: Floats, rays: Floats) -> Floats:
    # Scattered, so that where a ray starts says nothing of where it goes.
    origins = points[:, np.arange(len(rays)) * 7 % AREA_SAMPLES].reshape(-1, 3)
    light, _ = world.exitance(origins, np.tile(rays, (len(points), 1)))
    return np.asarray(light.reshape(len(points), len(rays), -1).mean(axis=1))

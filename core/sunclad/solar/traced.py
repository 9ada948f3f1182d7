"""The general path: one beam for each panel, in any arrangement."""

import functools
import itertools
import operator
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from sunclad.model.arrays import Floats, Integers
from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Panels
from sunclad.model.progress import Progress, parallel_map, silent
from sunclad.model.samples import AREA_SAMPLES
from sunclad.solar.beams import as_beams, cast_shade
from sunclad.solar.masks import from_masks
from sunclad.solar.points import Sensors
from sunclad.solar.reflection import reflected_light
from sunclad.solar.surroundings import Surroundings

_SHADED_AT_ONCE = 32
"""Few enough panels that their masks stay in the processor's cache."""
_REFLECTED_AT_ONCE = 256
"""Enough that most rays into the distance find a sensor that is already there."""
_RAYS = 96
_FEW_PANELS = 100
"""Fewer get up to four times the rays, since their errors do not average out."""
_SAMPLED = 64
_TURN_M = 30.0
"""A panel that is turned by a radian is as unlike another as one that is this far away."""
_MOST_KNOWN = 10_000
"""Panels whose masks are kept: up to 150 MB."""

KnownShade = dict[bytes, Integers]
"""One scene's masks for the beams that have been through it."""


def traced_irradiance(
    surroundings: Surroundings,
    groups: Sequence[Panels],
    workers: int = 1,
    progress: Progress = silent,
    known: KnownShade | None = None,
    among: Panels | None = None,
) -> list[Irradiance]:
    """Return the light on each group, with every panel shading every other.

    The groups may be a few of the panels that they are ``among``.
    The batches are fixed, so the result is the same for any number of workers.
    """
    sky, world = surroundings.sky, surroundings.with_panels([among] if among else groups)
    samples = np.concatenate([panels.samples for panels in groups])
    axes = np.concatenate([panels.axes for panels in groups])
    count, rays = len(axes), round(_RAYS * np.clip(_FEW_PANELS / len(among or axes), 1, 4))
    shape = (world.layers, count, len(sky.daylight.suns))
    beam_share, sunlit = np.empty(shape, np.float32), np.empty(shape, np.uint32)
    diffuse = np.empty((2, count, sky.radiance.shape[1]), np.float32)
    spread = np.empty(samples.shape[:2], np.float32)

    def shade(rows: Integers) -> None:
        beams = as_beams(samples[rows], axes[rows, 2:])
        masks = _scene_masks(surroundings, beams, known)
        cast_shade(world.solids[-1], beams, sky.directions, masks[0])
        masks[1:] &= masks[0]
        light = from_masks(sky, axes[rows, 2], masks)
        beam_share[:, rows], sunlit[:, rows] = light.beam_share, masks[:, :, : shape[2]]
        diffuse[0, rows], spread[rows] = light.diffuse, light.diffuse_spread

    def reflect(rows: Integers) -> None:
        diffuse[1, rows] = reflected_light(world, samples[rows, :AREA_SAMPLES], axes[rows], rays)

    order = np.argsort(Sensors.at(samples[:, 0]).lanes)
    tasks = [
        functools.partial(step, order[first : first + size])
        for step, size in ((reflect, _REFLECTED_AT_ONCE), (shade, _SHADED_AT_ONCE))
        for first in range(0, count, size)
    ]
    for done, _ in enumerate(parallel_map(operator.call, tasks, workers), start=1):
        progress("Tracing every panel", done, len(tasks))
    ends = np.cumsum([0, *map(len, groups)])
    return [
        Irradiance(
            sky.daylight,
            axes[start:end, 2].astype(np.float32),
            np.ascontiguousarray(beam_share[:, start:end]),
            np.ascontiguousarray(sunlit[:, start:end]),
            diffuse[:, start:end].sum(axis=0),
            spread[start:end],
        )
        for start, end in itertools.pairwise(ends)
    ]


def sampled_irradiance(surroundings: Surroundings, panels: Panels) -> Irradiance:
    """Trace a few panels, spread among the rest. Each takes the light of the one most like it."""
    order = np.argsort(Sensors.at(panels.centres).lanes)
    picks = ((np.arange(_SAMPLED) + 0.5) * len(order) / _SAMPLED).astype(int)
    few = panels.subset(np.isin(np.arange(len(order)), order[picks]))
    [light] = traced_irradiance(surroundings, [few], among=panels)
    places = [np.hstack([each.centres, _TURN_M * each.normals]) for each in (few, panels)]
    return light.subset(KDTree(places[0]).query(places[1])[1])


def _scene_masks(scene: Surroundings, beams: Floats, known: KnownShade | None) -> Integers:
    if known is None or len(known) > _MOST_KNOWN:
        return scene.masks(beams, scene.sky.directions)
    keys = [beam.tobytes() for beam in beams]
    new = [row for row, key in enumerate(keys) if key not in known]
    traced = scene.masks(beams[new], scene.sky.directions).swapaxes(0, 1)
    known.update(zip([keys[row] for row in new], traced, strict=True))
    return np.stack([known[key] for key in keys], axis=1)

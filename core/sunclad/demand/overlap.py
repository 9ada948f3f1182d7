"""What a scene and its Honeybee model share, so that EnergyPlus gets no shade twice."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from sunclad.geometry.triangles import joined
from sunclad.model.arrays import Flags, Floats
from sunclad.model.scene import Scene
from sunclad.readers.hbjson import faces_of

_SAME_M = 0.001


def context_apart_from(model: Any, scene: Scene) -> Floats:
    """Return the context that the model lacks. Its own shades have their own transmittance."""
    if not len(scene.context):
        return scene.context
    items = (*model.shades, *model.shade_meshes, *model.faces, *model.apertures, *model.doors)
    held = joined(face for item in items for face in faces_of(item.geometry))
    return np.asarray(scene.context[~_is_among(scene.context, scene.frame.to_local(held))])


def shades_left_out(model: Any, scene: Scene) -> set[str]:
    """Return the identifiers of the model's shades that the scene lacks: the user's own panels."""
    shades = {s.identifier: faces_of(s.geometry) for s in (*model.shades, *model.shade_meshes)}
    names = np.repeat(list(shades), [sum(map(len, faces)) for faces in shades.values()] or 0)
    triangles = scene.frame.to_local(joined(face for faces in shades.values() for face in faces))
    return set(shades) - set(names[_is_among(triangles, scene.everything)].tolist())


def _is_among(triangles: Floats, others: Floats) -> Flags:
    if not (len(triangles) and len(others)):
        return np.zeros(len(triangles), bool)
    tree = KDTree(others.mean(axis=1))
    return np.asarray(tree.query(triangles.mean(axis=1), distance_upper_bound=_SAME_M)[0] < np.inf)

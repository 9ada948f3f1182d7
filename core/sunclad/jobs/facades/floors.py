"""The floors that a model states."""

import numpy as np

from sunclad.site.load import Site


def floor_levels_m(site: Site) -> tuple[float, ...]:
    """Return the heights of a file's storeys, or else of its rooms' floors, the commonest first."""
    scene, rooms = site.scene, site.honeybee.rooms if site.honeybee else ()
    if scene.evidence.floor_levels_m or not rooms:
        return scene.evidence.floor_levels_m
    lowest = scene.frame.to_local(np.array([room.min.to_array() for room in rooms]))
    levels_m, counts = np.unique(lowest[:, 2].round(3), return_counts=True)
    return tuple(levels_m[np.argsort(-counts, kind="stable")].tolist())

"""The quick path, for one grid of panels on one surface. It traces no ray twice."""

import numpy as np

from sunclad.model.irradiance import Irradiance
from sunclad.model.panels import Lattice, Panels
from sunclad.model.samples import SAMPLES
from sunclad.solar import dome
from sunclad.solar.bounce import reflected_light
from sunclad.solar.field import Field
from sunclad.solar.masks import from_masks
from sunclad.solar.mutual_shade import MAX_REACH, reached_samples, shadows


def lattice_irradiance(
    field: Field, panels: Panels, lattice: Lattice, workers: int = 1
) -> Irradiance:
    """Return the light on one or more panels that only the field and each other can shade."""
    surface, sky = lattice.surface, field.surroundings.sky
    size = np.array([panels.length_m, panels.width_m, 1.0])
    directions = panels.axes @ field.directions.T
    ahead = np.flatnonzero(directions[2] > 1e-6)
    forwards = directions.take(ahead, axis=1)
    slopes = (forwards[:2] / (forwards[2] * size[:2, None])).astype(np.float32)
    on_wall = panels.axes @ surface.axes.T
    steps = lattice.pitch_m[:, None] * on_wall.T[:2] / size

    last = lattice.cells.max(axis=0)
    reach = np.minimum(last - lattice.cells.min(axis=0), MAX_REACH)
    # The padding also serves negative indices, which wrap round into it.
    present = np.zeros(last + reach + 1, bool)
    present[lattice.cells[:, 0], lattice.cells[:, 1]] = True

    # One more point than there are samples: the wall behind the panel's centre.
    about_centre = np.vstack([(SAMPLES * size[:2]) @ on_wall[:2], [0, 0, -lattice.first_centre[2]]])
    nodes = field.nodes_at(surface.to_plane(panels.centres)[:, None] + about_centre, workers)
    coarse = dome.COARSE + len(sky.daylight.suns)
    masks, unshaded = reached_samples(
        lattice.cells,
        present,
        shadows(slopes, ahead, steps, reach),
        field.sight,
        nodes,
        field.surroundings.layers,
        coarse,
    )
    wall_sight = field.sight.take(nodes[:, -1], axis=0).take(coarse, axis=1)
    reflected = reflected_light(field, panels, lattice, present, reach, unshaded, wall_sight)
    return from_masks(sky, np.maximum(directions[2], 0).astype(np.float32), masks, reflected)

"""Text as a flat mesh, in the DejaVu Sans that comes with Matplotlib."""

import functools
from pathlib import Path

import numpy as np
import shapely

from sunclad_server.drawing.mesh import Mesh, filled, merged

INK = (25, 25, 25)
_EM = 200
"""Pixels. So large that hinting changes no shape."""
_CAPITAL = 0.729 * _EM
_TOLERANCE = 0.025
"""Of a capital's height. It leaves a digit about 22 corners."""


@functools.lru_cache(maxsize=2048)
def lettered(text: str) -> Mesh:
    """Return a line that starts at the origin and runs along X. Its capitals are 1 high."""
    letters, x = [], 0.0
    for character in text:
        letter, advance = _letter(character)
        letters.append(letter.at(x, 0))
        x += advance
    return merged(letters)


@functools.cache
def _letter(character: str) -> tuple[Mesh, float]:
    """Return a character, and the distance to the next."""
    import matplotlib  # it is slow to load
    from matplotlib.ft2font import FT2Font
    from matplotlib.path import Path as Outline

    # Named by its file, since Matplotlib's first search of the system's fonts can take a minute.
    font = FT2Font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")))
    font.set_size(_EM, 72)
    advance = font.load_char(ord(character)).linearHoriAdvance / 2**16
    points, codes = font.get_path()
    shape = shapely.Polygon()
    for ring in Outline(points, codes).to_polygons() if len(points) else ():
        shape ^= shapely.Polygon(np.asarray(ring) / _CAPITAL)
    return filled(shape.simplify(_TOLERANCE), INK), advance / _CAPITAL

"""Where sunshades hang. Their width and tilt are left open."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from sunclad.model.arrays import Flags, Floats, Integers
from sunclad.model.panels import Panels
from sunclad.model.scene import Surface

_STEEPEST = math.radians(88)

Rows = tuple[Floats, Integers, Floats, Floats]
"""Each row's height and its first shade, then each shade's left and right end."""


@dataclass(frozen=True, eq=False)
class Sunshades:
    """The shades of one façade, each as long as its window and hinged on the wall above it.

    They run from the lowest row to the highest, and from left to right within a row.
    """

    surface: Surface
    windows: Floats
    """(n, 4): left, bottom, right and top, in the surface's plane."""
    above_m: float = 0.0

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def lengths_m(self) -> Floats:
        return np.asarray(self.windows[:, 2] - self.windows[:, 0])

    @functools.cached_property
    def hinges(self) -> Floats:
        """(n, 3): the middle of each hinge, as u, v and depth."""
        left, _, right, top = self.windows.T
        return np.column_stack([(left + right) / 2, top + self.above_m, np.zeros(len(self))])

    @functools.cached_property
    def rows(self) -> Rows:
        heights, starts = np.unique(self.hinges[:, 1], return_index=True)
        left, _, right, _ = np.ascontiguousarray(self.windows.T)
        return heights, np.append(starts, len(self)), left, right

    def droop(self, tilt: Floats | float) -> Floats:
        """Return radians below the wall's normal, for degrees below the horizontal."""
        lean = math.asin(self.surface.normal[2])
        return np.asarray(np.minimum(np.radians(tilt) + lean, _STEEPEST))

    def axes(self, tilt: float) -> Floats:
        """Return rows in the scene: along the hinge, up the slope, and the front's normal."""
        droop = float(self.droop(tilt))
        cos, sin = math.cos(droop), math.sin(droop)
        return np.asarray(np.array([[1, 0, 0], [0, sin, -cos], [0, cos, sin]]) @ self.surface.axes)

    @property
    def steepest_tilt(self) -> float:
        return math.degrees(_STEEPEST - math.asin(self.surface.normal[2]))

    def panels(self, tilt: float, width_m: float) -> Panels:
        axes = self.axes(tilt)
        centres = self.surface.to_scene(self.hinges) - width_m / 2 * axes[1]
        sizes_m = np.column_stack([self.lengths_m, np.full(len(self), width_m)])
        return Panels(self.surface.id, centres, np.tile(axes, (len(self), 1, 1)), sizes_m)

    def subset(self, keep: Flags) -> "Sunshades":
        return self if keep.all() else replace(self, windows=self.windows[keep])

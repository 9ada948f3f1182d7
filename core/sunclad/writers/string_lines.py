"""Strings as lines through the centres of their panels, for drawings of one surface."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.result import ResultData, strings_of
from sunclad.model.scene import Surface


@dataclass(frozen=True, eq=False)
class StringLine:
    """One string on one surface. Its label stands at its first panel."""

    label: str
    parts: Sequence[Floats]
    """Each (m, 2), as u and v. There are several where it leaves the drawing and comes back."""

    @property
    def start(self) -> Floats:
        return np.asarray(self.parts[0][0])

    @property
    def end(self) -> Floats:
        return np.asarray(self.parts[-1][-1])


def string_lines(result: ResultData, surface: Surface) -> list[StringLine]:
    found: list[StringLine] = []
    for number, rows in strings_of(result.panels).items():
        panels = [result.panels[row] for row in rows]
        here = np.flatnonzero([panel.surface == surface.id for panel in panels])
        if result.scene is None or not len(here):
            continue
        centres = np.array([np.mean(panels[place].corners, axis=0) for place in here])
        centres = result.scene.frame.to_local(centres)
        points = surface.to_plane(centres)[:, :2]
        # Over the seam of an unrolled wall, neighbours are drawn far apart.
        drawn_m, true_m = (np.linalg.norm(np.diff(p, axis=0), axis=1) for p in (points, centres))
        breaks = (np.diff(here) > 1) | (drawn_m > 2 * true_m + 1)
        found.append(StringLine(f"S{number}", np.split(points, np.flatnonzero(breaks) + 1)))
    return found


def string_notes(result: ResultData, surface: Surface) -> list[str]:
    """Return the key to a surface's lines, if the result has strings."""
    if not any(panel.string for panel in result.panels):
        return []
    numbers = [panel.string for panel in result.panels if panel.surface == surface.id]
    notes = ["Each string runs from its number to its dot: see strings.csv."] * any(numbers)
    if others := numbers.count(None):
        notes.append(f"Panels with optimisers, in no string: {others}.")
    return notes

"""A result's designs in one form, whether saved, on the front or there for comparison."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sunclad.model.arrays import Floats
from sunclad.model.exhibits import FLUSH_ID, Exhibits, Grid, Portion
from sunclad.model.result import Parameters, Result, Totals
from sunclad.model.scene import Frame
from sunclad.model.weather import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Shown:
    """A design that can be shown. Without portions, only its figures are known."""

    id: int | None
    """None for a saved design that is not on the front."""
    design: Parameters
    totals: Totals
    portions: tuple[Portion, ...] = ()

    @property
    def grids(self) -> list[Grid]:
        return [grid for portion in self.portions for grid in portion.grids]

    @property
    def hourly_kwh(self) -> Floats:
        return sum((portion.hourly_kwh for portion in self.portions), np.zeros(HOURS_PER_YEAR))

    @property
    def losses(self) -> Mapping[str, float]:
        steps = self.portions[0].losses if self.portions else {}
        return {step: sum(portion.losses[step] for portion in self.portions) for step in steps}


def saved_design(result: Result) -> Shown:
    hourly_kwh = np.asarray(result.hourly.get("pv_kwh", np.zeros(HOURS_PER_YEAR)))
    whole = Portion(_grids(result), hourly_kwh, result.losses)
    return Shown(result.search.get("chosen_id"), result.design, result.totals, (whole,))


def other_designs(result: Result) -> list[Shown]:
    """Return the rest of the front, then flush cladding."""
    exhibits = result.exhibits or Exhibits()
    others = [(each.id, each.design, each.totals) for each in result.front]
    if others and exhibits.flush_totals:
        others.append((FLUSH_ID, exhibits.flush_design, exhibits.flush_totals))
    return [
        Shown(
            id_, design, totals, tuple(exhibits.portions[i] for i in exhibits.designs.get(id_, ()))
        )
        for id_, design, totals in others
        if id_ != result.search.get("chosen_id")
    ]


def _grids(result: Result) -> tuple[Grid, ...]:
    """Group the panels by surface, size and orientation."""
    if not result.panels:
        return ()
    frame = Frame(result.units) if result.scene is None else result.scene.frame
    corners = frame.to_local(np.array([panel.corners for panel in result.panels]))
    half_sides = (corners[:, [1, 3]] - corners[:, :1]) / 2
    # Offset, so that sizes in whole millimetres are far from where the rounding turns.
    keys = np.floor(half_sides.reshape(-1, 6) * 1000 + 0.27).astype(int).tolist()
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for number, (panel, key) in enumerate(zip(result.panels, keys, strict=True)):
        groups[panel.surface, *key].append(number)
    yearly = np.array([(panel.poa_kwh_m2, panel.energy_kwh) for panel in result.panels])
    return tuple(
        Grid(
            (first := result.panels[members[0]]).surface,
            corners[members].mean(axis=1),
            half_sides[members].mean(axis=0),
            first.tilt,
            first.azimuth,
            *yearly[members].T,
        )
        for members in groups.values()
    )

"""A result's designs in one form, whether saved, on the front or there for comparison."""

from collections import defaultdict

import numpy as np

from sunclad.model.panels import CORNERS
from sunclad.model.report_data import FLUSH_ID, DesignSummary, PanelGroup
from sunclad.model.result import ResultData
from sunclad.model.scene import Frame
from sunclad.model.weather import HOURS_PER_YEAR


def saved_design(result: ResultData) -> DesignSummary:
    return DesignSummary(
        result.search.get("chosen_id"),
        result.design,
        result.totals,
        _groups(result),
        np.asarray(result.hourly.get("pv_kwh", np.zeros(HOURS_PER_YEAR))),
        result.losses,
        result.balances,
        result.materials,
    )


def other_designs(result: ResultData) -> list[DesignSummary]:
    """Return the rest of the front, then flush cladding."""
    known = {each.id: each for each in (result.exhibits.alternatives if result.exhibits else ())}
    others = [
        known.get(each.id) or DesignSummary(each.id, each.design, each.totals)
        for each in result.front
        if each.id != result.search.get("chosen_id")
    ]
    return [*others, known[FLUSH_ID]] if FLUSH_ID in known else others


def _groups(result: ResultData) -> tuple[PanelGroup, ...]:
    """Group the panels by surface, shape and orientation."""
    if not result.panels:
        return ()
    frame = Frame(result.units) if result.scene is None else result.scene.frame
    corners = frame.to_local(np.array([panel.corners for panel in result.panels]))
    centres, half_sides = corners.mean(axis=1), (corners[:, [1, 3]] - corners[:, :1]) / 2
    # Offset, so that sizes in whole millimetres are far from where the rounding turns.
    keys = np.floor(half_sides.reshape(-1, 6) * 1000 + 0.27).astype(int).tolist()
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    outlines = [CORNERS] * len(centres)
    for row, (panel, key) in enumerate(zip(result.panels, keys, strict=True)):
        if panel.outline:
            about_centre = frame.to_local(np.array(panel.outline)) - centres[row]
            outlines[row] = (about_centre @ np.linalg.pinv(2 * half_sides[row])).round(4) + 0.0
        groups[panel.surface, *key, outlines[row].tobytes()].append(row)
    yearly = np.array([(panel.poa_kwh_m2, panel.energy_kwh) for panel in result.panels])
    return tuple(
        PanelGroup(
            (first := result.panels[rows[0]]).surface,
            centres[rows],
            half_sides[rows].mean(axis=0),
            first.tilt,
            first.azimuth,
            yearly[rows, 0],
            yearly[rows, 1],
            outlines[rows[0]],
        )
        for rows in groups.values()
    )

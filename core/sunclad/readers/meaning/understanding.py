"""Weighs what a model's shapes say against its names, and settles which building is meant."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sunclad.geometry.faults import is_raw_scan
from sunclad.geometry.rays import Obstacles
from sunclad.geometry.triangles import joined, normals_and_areas
from sunclad.geometry.volumes import (
    could_be_terrain,
    covers,
    level_share,
    lies_under,
    pieces_of,
    plan_of_buildings,
)
from sunclad.model.arrays import Floats
from sunclad.model.scene import Candidate, Frame, Part, Role
from sunclad.readers.meaning.buildings import OWN_ROLES, choose_building
from sunclad.readers.meaning.roles import (
    PIECE,
    Named,
    Verdict,
    as_named,
    first_verdicts,
    guesses_in_words,
    whole_layer,
)
from sunclad.readers.names import hint_of, listed
from sunclad.study.schema import Building

_ALL_THERE_IS = "Nothing else could be the building"
_PART_OF_M = 0.75
"""A part that lies all within this of a building's plan is part of that building."""


@dataclass(frozen=True, eq=False)
class Understanding:
    """A model's parts with their roles, still in the file's coordinates."""

    verdicts: Sequence[Verdict]
    candidates: Sequence[Candidate]
    question: str
    notes: Sequence[str]


def understand(
    path: Path,
    parts: Sequence[Part],
    others: Sequence[Part],
    frame: Frame,
    building: Building,
    named: Named,
) -> Understanding:
    """``others`` are from the context's files. The frame's origin may be any point of the model."""
    verdicts = [*first_verdicts(parts, named), *_of_context(others, named)]
    if is_raw_scan(frame.to_local(triangles_with(verdicts, "building"))):
        return Understanding(verdicts, (), "", guesses_in_words(path, verdicts))
    verdicts = _with_ground(verdicts, frame, named)
    verdicts = _with_roofs(_with_own_parts(verdicts, frame), frame)
    verdicts, notes = _with_a_building(path, _as_named(verdicts, named))
    choice = choose_building(path, verdicts, frame, building)
    verdicts = _as_named(choice.verdicts, named)
    return Understanding(
        verdicts,
        choice.candidates,
        choice.question if len(triangles_with(verdicts, "building")) else _question(path, verdicts),
        [*notes, *guesses_in_words(path, verdicts), *choice.notes],
    )


def with_terrain_found(context: Sequence[Part], named: Named) -> list[Part]:
    """Tell the terrain from the rest of a context that has no building, in Sunclad's frame."""
    verdicts = _with_ground(_of_context(context, named), Frame(), named) if context else []
    return [verdict.part for verdict in verdicts]


def _of_context(parts: Sequence[Part], named: Named) -> list[Verdict]:
    of_context = {key: layers for key, layers in named.items() if key.startswith("context")}
    return [as_named(Verdict(part, "study"), of_context, {}) for part in parts]


def triangles_with(verdicts: Sequence[Verdict], *roles: Role) -> Floats:
    return joined(verdict.part.triangles for verdict in verdicts if verdict.role in roles)


def _with_ground(verdicts: Sequence[Verdict], frame: Frame, named: Named) -> list[Verdict]:
    """Find the terrain: a level part with such a name, or a piece that lies under the rest."""
    if named["context.ground_layers"] is not None and not named["context.ground_layers"]:
        return list(verdicts)
    verdicts = [
        v.revised("ground", "Its name suggests that, and it is level enough", "name")
        if v.role == "context" and v.source != "file" and _is_named_ground(v.part, frame)
        else v
        for v in verdicts
    ]

    def is_unsure(verdict: Verdict) -> bool:
        return verdict.role == "context" or verdict.source in {"nothing", "material"}

    solid = [verdict for verdict in verdicts if verdict.role != "tree"]
    sizes = [len(verdict.part.triangles) for verdict in solid]
    triangles = frame.to_local(joined(verdict.part.triangles for verdict in solid))
    pieces = pieces_of(triangles, np.arange(len(solid)).repeat(sizes))
    unsure = np.repeat([*map(is_unsure, solid)], sizes)
    under = lies_under(triangles, pieces, unsure, frame.zero_m)
    found = dict(zip(solid, np.split(under, np.cumsum(sizes)[:-1]), strict=True))
    why = "It is wide and level, and lies under the rest"
    return [
        # Context that turns out to be terrain is no news.
        replace(each, source=verdict.source) if verdict.role == "context" else each
        for verdict in verdicts
        for each in (
            verdict.split(found[verdict], "ground", why) if verdict in found else [verdict]
        )
    ]


def _is_named_ground(part: Part, frame: Frame) -> bool:
    is_named = hint_of(part.name.rpartition("::")[2]) == "ground"
    return is_named and could_be_terrain(frame.to_local(part.triangles), frame.zero_m)


def _with_own_parts(verdicts: Sequence[Verdict], frame: Frame) -> list[Verdict]:
    """Overrule a weak name where the part stands on the building's plan, or is all there is."""
    if not any(verdict.source == "weak name" for verdict in verdicts):
        return list(verdicts)
    terrain = frame.to_local(triangles_with(verdicts, "ground"))
    plan = plan_of_buildings(frame.to_local(triangles_with(verdicts, *OWN_ROLES)), terrain)
    walls_m2 = normals_and_areas(triangles_with(verdicts, "building"))[1].sum()
    is_named = any(v.role == "building" and v.source != "nothing" for v in verdicts)

    def checked(verdict: Verdict) -> Verdict:
        corners = frame.to_local(verdict.part.triangles)
        if (verdict.source, verdict.role) != ("weak name", "context") or level_share(
            corners
        ) > 0.95:
            return verdict
        if not walls_m2 or (plan is None and not is_named):
            return verdict.revised("building", _ALL_THERE_IS, "nothing")
        if plan and plan.at(corners.reshape(-1, 3))[1].max() < _PART_OF_M:
            return verdict.revised("building", "It stands on the building's plan, despite its name")
        return verdict

    return [*map(checked, verdicts)]


def _with_roofs(verdicts: Sequence[Verdict], frame: Frame) -> list[Verdict]:
    """An energy model's pitched roof is often drawn as shades, over flat-topped rooms."""
    rooms, found = frame.to_local(triangles_with(verdicts, "building")), []
    below = Obstacles(rooms) if any(verdict.part.is_shade for verdict in verdicts) else None
    for verdict in verdicts:
        part = verdict.part
        if below is None or not part.is_shade or verdict.source != "file":
            found.append(verdict)
            continue
        faces = np.arange(len(part.triangles)) if part.faces is None else part.faces
        is_roof = covers(frame.to_local(part.triangles), faces, below)
        found += verdict.split(is_roof, "building", "It is a shade that covers the rooms as a roof")
    return found


def _as_named(verdicts: Sequence[Verdict], named: Named) -> list[Verdict]:
    """Let the study overrule a piece that was split off by its shape."""
    pieces = {
        key: [name for name in names or () if whole_layer(name) != name]
        for key, names in named.items()
    }
    # Those that stand free are found last of all, so the whole of their layer is asked for.
    screens = [name.removesuffix(f"::{PIECE}fixture") for name in pieces["building.pv_layers"]]
    return [
        replace(verdict, is_asked_for=True)
        if verdict.role == "building" and verdict.part.name in screens
        else as_named(verdict, pieces, {})
        for verdict in verdicts
    ]


def _with_a_building(path: Path, verdicts: Sequence[Verdict]) -> tuple[list[Verdict], list[str]]:
    """Where the evidence leaves no building, doubt the weakest of it."""
    if len(triangles_with(verdicts, "building")):
        return list(verdicts), []
    ghosted = [
        v for v in verdicts if v.source == "material" and hint_of(v.part.material) != "window"
    ]
    misnamed = [v for v in verdicts if v.source == "name" and v.role in {"fixture", "ground"}]
    doubted = ghosted or (misnamed if len(verdicts) == 1 else [])
    note = (
        f"{path.name}: the whole building is transparent, so "
        f"{listed((v.part.material for v in ghosted), 3)} is not taken for glass. If some is, "
        "name it in building.window_layers."
    )
    revised = [
        v.revised("building", _ALL_THERE_IS, "nothing") if v in doubted else v for v in verdicts
    ]
    return revised, [note] if ghosted else []


def _question(path: Path, verdicts: Sequence[Verdict]) -> str:
    roles = " or ".join(dict.fromkeys(verdict.role for verdict in verdicts))
    return (
        f"{path}: nothing in it was taken for the building, only for {roles}. Which is the "
        "building? If it is hidden, show it and save again; or name it in building.layers, from "
        f"{listed(whole_layer(verdict.part.name) for verdict in verdicts)}."
    )

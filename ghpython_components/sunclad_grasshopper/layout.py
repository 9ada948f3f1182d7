"""Places a definition's objects so that it reads from left to right, with no wire behind any.

A column is a stack of groups. A group has a note over three lanes: its components, what feeds them
on their left, and what shows their outputs on their right. A wire to another group keeps a level
strip of those lanes free, and passes through a relay at the column's edge if it needs one.
"""

import itertools
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from uuid import UUID, uuid5

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import isotonic_regression

RELAY = (40, 16)
_LANE_GAP = 36
_COMPONENT_GAP = 36  # holds the message under a running component
GROUP_GAP = 64  # holds two groups' borders and a title
_LEAST_GUTTER = 64
_LEAST_WIDTH = 190
_CLEARANCE = 3
_SLACK = 24  # by which either side of a component may come out narrower than its estimate
_NOTE_CHARACTER = (7, 15)
_T = np.linspace(0, 1, 200)[:, None]
_BERNSTEIN = np.hstack([(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3])

Point = tuple[float, float]


@dataclass(eq=False)
class Box:
    """An object's outline. ``arrange`` gives it a place, and may lead its wires through relays."""

    key: UUID
    width: int
    height: int
    inputs: list[list[UUID]] = field(default_factory=list)
    """For each input from the top, the outputs that are wired to it."""
    outputs: Sequence[UUID] = ()
    x: int = 0
    y: int = 0

    @property
    def is_parameter(self) -> bool:
        """A slider, panel or the like, which is its own output."""
        return self.key in self.outputs

    def grip_y(self, index: int, count: int) -> float:
        return self.y + 2 + (self.height - 4) * (index + 0.5) / count

    def wires(self) -> Iterator[tuple[UUID, float]]:
        """Yield each wire that arrives: its source, and the height of its end."""
        for index, sources in enumerate(self.inputs):
            yield from ((source, self.grip_y(index, len(self.inputs))) for source in sources)


@dataclass(eq=False)
class Group:
    title: str
    text: str
    note: Box
    boxes: list[Box] = field(default_factory=list)

    @property
    def members(self) -> list[Box]:
        return [self.note] * bool(self.text) + self.boxes


def wire(start: Point, end: Point) -> NDArray[np.float64]:
    """Return the four control points of the cubic Bézier curve that Grasshopper draws."""
    reach = max(0.5 * abs(end[0] - start[0]), 0.75 * abs(end[1] - start[1]))
    return np.array([start, (start[0] + reach, start[1]), (end[0] - reach, end[1]), end], float)


def note_height(text: str, width: int) -> int:
    across, down = _NOTE_CHARACTER
    lines = (textwrap.wrap(line, (width - 10) // across) or [""] for line in text.splitlines())
    return 8 + down * sum(map(len, lines))


def arrange(columns: Sequence[Sequence[Group]], left: int, top: int) -> None:
    """Place every box, and add the relays to their groups."""
    everything = [box for column in columns for group in column for box in group.boxes]
    widths = [_arrange_column(column, everything) for column in columns]
    heights = [sum(map(_height, column)) for column in columns]
    # The tallest column comes first, and the others line up with it, from the inside out.
    tallest = heights.index(max(heights))
    for number in sorted(range(len(columns)), key=lambda own: abs(own - tallest)):
        nearer = [] if number == tallest else columns[number + (1 if number < tallest else -1)]
        _stack(columns[number], nearer, top)
    for before, column, width in zip([None, *columns], columns, widths, strict=False):
        if before:
            # A wire that falls far needs room, or it bends back on itself.
            steepest = max(map(abs, _falls(before, column)), default=0)
            left += max(_LEAST_GUTTER, round(30 + 0.48 * steepest))
        for group in column:
            _move(group.members, left, 0)
        left += width
    _route([group for column in columns for group in column])


def _grips(boxes: Sequence[Box]) -> dict[UUID, Point]:
    return {
        output: (box.x + box.width, box.grip_y(index, len(box.outputs)))
        for box in boxes
        for index, output in enumerate(box.outputs)
    }


def _move(boxes: Sequence[Box], right: int, down: int) -> None:
    for box in boxes:
        box.x, box.y = box.x + right, box.y + down


def _spread(tops: Sequence[float], heights: Sequence[int], weights: Sequence[float]) -> list[int]:
    """Return the tops nearest to those wanted at which things stand in order, one under another."""
    below = np.cumsum([0, *heights[:-1]])
    return [round(y) for y in isotonic_regression(tops - below, weights=weights).x + below]


def _fill_lane(wanted: Mapping[Box, float], strips: set[float], gap: int) -> None:
    """Put each box's middle as near as may be to where it is wanted, clear of the strips."""
    free = {Box(UUID(int=0), *RELAY): y for y in strips}
    middles = {**wanted, **free}
    order = sorted(middles, key=middles.__getitem__)
    if wanted:
        tops = [middles[box] - box.height / 2 for box in order]
        weights = [1e6 if box in free else 1 for box in order]
        for box, y in zip(
            order, _spread(tops, [b.height + gap for b in order], weights), strict=True
        ):
            box.y = y


def _lanes(group: Group, everything: Sequence[Box]) -> list[list[Box]]:
    """Set the heights within a group, and return its lanes."""
    own = _grips(group.boxes).keys()
    used = {s for box in group.boxes if not box.is_parameter for s, _ in box.wires()}
    feeders = [b for b in group.boxes if not any(b.inputs) and used & {*b.outputs}]
    inner = _grips([b for b in group.boxes if b not in feeders and not b.is_parameter]).keys()
    readouts = [b for b in group.boxes if b.is_parameter and inner & {s for s, _ in b.wires()}]
    main = [box for box in group.boxes if box not in (*feeders, *readouts)]
    y = 0
    for box in main:
        box.y = y
        y += box.height + (10 if box.is_parameter else _COMPONENT_GAP)

    arriving = [pair for box in main for pair in box.wires()]
    fed = {b: float(np.mean([y for s, y in arriving if s in b.outputs])) for b in feeders}
    _fill_lane(fed, {y for source, y in arriving if source not in own}, gap=4)
    grips = _grips(main)
    leaving = {s for box in everything if box not in group.boxes for s, _ in box.wires()}
    shown = {b: float(np.mean([grips[s][1] for s, _ in b.wires()])) for b in readouts}
    _fill_lane(shown, {grips[output][1] for output in leaving & grips.keys()}, gap=8)
    return [lane for lane in (feeders, main, readouts) if lane]


def _arrange_column(column: Sequence[Group], everything: Sequence[Box]) -> int:
    """Lay each group out from the origin, all to one width, and return that."""
    widths, first_in_line = {}, set()
    for group in column:
        # With no wire coming in, a group's objects keep to the right, by those that they feed.
        if {s for box in group.boxes for s, _ in box.wires()} <= _grips(group.boxes).keys():
            first_in_line.add(group)
        x = 0
        for lane in _lanes(group, everything):
            width = max(box.width for box in lane)
            for box in lane:
                to_right = not any(box.inputs) or (group in first_in_line and not box.is_parameter)
                box.x = x + (width - box.width) * to_right
            x += width + _LANE_GAP
        for box in (own for own in group.boxes if not any(own.inputs)):
            fed = [b.x for b in group.boxes if any(s in box.outputs for s, _ in b.wires())]
            box.x = min(fed) - _LANE_GAP - box.width if fed else box.x
        widths[group] = x - _LANE_GAP
    width = max(_LEAST_WIDTH, *widths.values())
    for group in column:
        right = width - widths[group] if group in first_in_line else 0
        group.note.width, group.note.height = width, note_height(group.text, width)
        first = group.note.height + 12 if group.text else 0
        _move(group.boxes, right, first - min((box.y for box in group.boxes), default=0))
    return width


def _height(group: Group) -> int:
    return max((box.y + box.height for box in group.members), default=0) + GROUP_GAP


def _falls(senders: Sequence[Group], receivers: Sequence[Group]) -> list[float]:
    """Return how far each wire between them goes down."""
    grips = _grips([box for group in senders for box in group.boxes])
    ends = [end for group in receivers for box in group.boxes for end in box.wires()]
    return [y - grips[source][1] for source, y in ends if source in grips]


def _stack(column: Sequence[Group], neighbours: Sequence[Group], top: int) -> None:
    """Stack the groups, each as level as may be with the neighbours that it is wired to."""
    drops = [_falls([g], neighbours) or [-y for y in _falls(neighbours, [g])] for g in column]
    heights = [_height(group) for group in column]
    wanted = _spread([float(np.mean(own or [0])) for own in drops], heights, [1] * len(column))
    for group, y, height in zip(column, wanted, heights, strict=True):
        _move(group.members, 0, max(top, y))
        top = max(top, y) + height


def _relay(key: UUID, x: int, y: float, sources: list[UUID]) -> Box:
    return Box(key, *RELAY, [sources], [key], x, round(y - RELAY[1] / 2))


def _route(groups: Sequence[Group]) -> None:
    """Give each input the first clear way: direct, by a relay at one end, or by one at each.

    A wire that skips a column may have none, and stays direct.
    """
    exits = {
        output: (group, _relay(uuid5(output, "relay"), edge, y, [output]))
        for group in groups
        for edge in [group.note.x + group.note.width - RELAY[0]]
        for output, (x, y) in _grips(group.boxes).items()
        if x + _SLACK < edge
    }
    taken: set[UUID] = set()
    group_of = {box: group for group in groups for box in group.boxes}
    for box, group in group_of.items():
        for index, sources in enumerate(box.inputs):
            end = (box.x, box.grip_y(index, len(box.inputs)))
            for entering, leaving in itertools.product((False, True), repeat=2):
                out = {s: exits[s][1] for s in sources if s in (exits if leaving else taken)}
                passed = [out[s].key if s in out else s for s in sources]
                entry = _relay(uuid5(box.key, f"relay {index}"), group.note.x, end[1], passed)
                relays = [*out.values(), *[entry] * entering]
                last = [entry.key] if entering else passed
                legs = [(s, (own.x, y), own) for own in relays for s, y in own.wires()]
                boxes = [*relays, *(own for other in groups for own in other.members)]
                if all(_is_clear(*leg, boxes) for leg in [*legs, *((s, end, box) for s in last)]):
                    for source in (own for own in out if own not in taken):
                        exits[source][0].boxes.append(out[source])
                    taken.update(out)
                    group.boxes += [entry] * entering
                    box.inputs[index] = last
                    break


def _is_clear(source: UUID, end: Point, target: Box, boxes: Sequence[Box]) -> bool:
    """Say whether a wire runs forwards and passes behind nothing, at any width of its ends."""
    sender = next(box for box in boxes if source in box.outputs)
    x, y = _grips([sender])[source]
    if x >= end[0]:
        return False
    shortest = wire((x, y), end)
    before, after = (0 if box.is_parameter else _SLACK for box in (sender, target))
    longest = wire((x - before, y), (end[0] + after, end[1]))
    across, down = np.vstack([_BERNSTEIN @ shortest, _BERNSTEIN @ longest]).T
    return not any(
        np.any(
            (abs(across - box.x - box.width / 2) < box.width / 2 + _CLEARANCE)
            & (abs(down - box.y - box.height / 2) < box.height / 2 + _CLEARANCE)
        )
        for box in boxes
        if box not in (sender, target)
    )

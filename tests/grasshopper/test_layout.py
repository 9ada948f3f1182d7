"""The examples' layout, measured in the written files with Shapely."""

import itertools
import runpy
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from sunclad_grasshopper.canvas import Canvas
from sunclad_grasshopper.components import text_width
from sunclad_grasshopper.examples import definitions
from sunclad_grasshopper.installing.packages import installer
from tests.helpers import real

CANVASES = {canvas.name: canvas for canvas in (*definitions(), installer("ghpython"))}
GROUP_BORDER, GROUP_TITLE = 10, 30


def item(chunk, name):
    return chunk.findtext(f"items/item[@name='{name}']")


def items(chunk, name):
    return [node.text for node in chunk.findall(f"items/item[@name='{name}']")]


def numbers(chunk, name):
    found = chunk.findall(f"chunks/chunk[@name='Attributes']/items/item[@name='{name}']/*")
    return [float(part.text) for part in found]


def ports(chunk, side):
    return chunk.findall(f".//chunk[@name='{side}Param']")


@dataclass
class Wire:
    source: str
    target: str
    line: shapely.LineString


class Drawn:
    """A definition as Grasshopper draws it, if names take this share of their saved widths."""

    def __init__(self, canvas, share=1.0):
        root = ElementTree.fromstring(canvas.as_ghx())
        chunks = {item(c, "InstanceGuid"): c for c in root.findall(".//chunk[@name='Container']")}
        self.groups = [own for own in chunks.values() if item(own, "Name") == "Group"]
        self.objects = {key: own for key, own in chunks.items() if own not in self.groups}
        self.boxes, starts, ends = {}, {}, []
        for key, own in self.objects.items():
            left, top, width, height = numbers(own, "Bounds")
            right, inputs, outputs = left + width, [own], [own]
            if ports(own, "Output"):
                inputs, outputs = ports(own, "Input"), ports(own, "Output")
                pivot = numbers(own, "Pivot")[0]
                left, right = pivot - share * (pivot - left), pivot + share * (right - pivot)
            self.boxes[key] = shapely.box(left, top, right, top + height)
            for row, port in enumerate(outputs):
                y = top + 2 + (height - 4) * (row + 0.5) / len(outputs)
                starts[item(port, "InstanceGuid")] = key, (right, y)
            for row, port in enumerate(inputs):
                y = top + 2 + (height - 4) * (row + 0.5) / len(inputs)
                ends += [(source, key, (left, y)) for source in items(port, "Source")]
        self.wires = [Wire(starts[s][0], key, bezier(starts[s][1], end)) for s, key, end in ends]

    def name(self, key):
        return item(self.objects[key], "NickName") or item(self.objects[key], "Name")

    def hidden_wires(self):
        return [
            (self.name(wire.source), self.name(wire.target), self.name(key))
            for wire in self.wires
            for key, box in self.boxes.items()
            if wire.line.intersects(box.buffer(-0.5 if key in {wire.source, wire.target} else 1.5))
        ]


def bezier(start, end):
    reach = np.array([max(abs(end[0] - start[0]) / 2, abs(end[1] - start[1]) * 0.75), 0])
    points = np.array([start, start + reach, end - reach, end])[:, None]
    t = np.linspace(0, 1, 100)[:, None]
    while len(points) > 1:  # de Casteljau
        points = (1 - t) * points[:-1] + t * points[1:]
    return shapely.LineString(points[0])


@pytest.fixture(scope="module", params=CANVASES)
def name(request):
    return request.param


@pytest.fixture(scope="module")
def drawn(name):
    return Drawn(CANVASES[name])


@pytest.mark.parametrize("share", [0.75, 1.0, 1.05])
def test_no_wire_is_behind_an_object(name, share):
    assert not Drawn(CANVASES[name], share).hidden_wires()


def test_a_wire_that_skips_a_column_is_noticed():
    canvas = Canvas("skipping", "")
    canvas.column("first", "")
    site = canvas.component("site")
    canvas.column("second", "")
    canvas.component("prices")
    canvas.column("third", "")
    canvas.component("inspect", study=site["settings"])
    assert Drawn(canvas).hidden_wires() == [("Site", "Inspect", "Prices")]


def test_wires_run_from_left_to_right_and_seldom_cross(drawn):
    assert all(wire.line.coords[0][0] + 10 < wire.line.coords[-1][0] for wire in drawn.wires)
    pairs = itertools.combinations([wire.line for wire in drawn.wires], 2)
    # Wires that share a grip carry the same data, or are merged there.
    assert sum(a.crosses(b) and not a.boundary.intersects(b.boundary) for a, b in pairs) <= 1


def test_each_object_is_in_one_labelled_group_and_nothing_overlaps(drawn):
    members = [items(group, "ID") for group in drawn.groups]
    assert sorted(itertools.chain(*members)) == sorted(drawn.boxes)
    assert all(item(group, "NickName") for group in drawn.groups)
    frames = [
        shapely.box(left, top - GROUP_TITLE, right, bottom).buffer(GROUP_BORDER)
        for keys in members
        for left, top, right, bottom in [shapely.total_bounds([drawn.boxes[key] for key in keys])]
    ]
    for shapes in (frames, drawn.boxes.values()):
        assert not any(a.intersects(b) for a, b in itertools.combinations(shapes, 2))


def test_sliders_and_panels_stand_beside_the_inputs_that_they_feed(drawn):
    for wire in drawn.wires:
        if item(drawn.objects[wire.source], "Name") in {"Number Slider", "Boolean Toggle", "Panel"}:
            across, down = np.subtract(wire.line.coords[-1], wire.line.coords[0])
            assert max(across, abs(down)) < 50, drawn.name(wire.source)


def test_one_object_at_most_shows_panels(drawn):
    showing = [
        drawn.name(key)
        for key, own in drawn.objects.items()
        if {"panels", "outlines", "roles", "mesh"} & {item(p, "Name") for p in ports(own, "Output")}
        and item(own, "Hidden") != "true"
    ]
    assert showing in ([], ["Preview"], ["Sunlight"])


def test_the_manual_draws_every_wire_and_icon():
    script = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "draw_definitions.py"))
    canvas = CANVASES["first_study"]
    picture = ElementTree.fromstring(script["drawing"](canvas.as_ghx()))
    assert len(picture.findall("{*}image")) == 5
    curves = [path.get("d")[1:].replace("C", " ").split() for path in picture.findall("{*}path")]
    ends = [[*wire.line.coords[0], *wire.line.coords[-1]] for wire in Drawn(canvas).wires]
    assert np.array(curves, float)[:, [0, 1, 6, 7]] == pytest.approx(np.array(ends), abs=1.5)


def test_widths_are_a_little_over_those_that_grasshopper_saved():
    files = ("python3_script_late8.ghx", "python3_script_early8.ghx", "hops_example.ghx")
    for file, side in itertools.product(files, ("Input", "Output")):
        for own in ElementTree.parse(real("ghx", file)).findall(".//chunk[@name='Container']"):
            if found := ports(own, side):
                estimate = max(text_width(item(port, "NickName")) for port in found)
                assert 0 <= estimate - numbers(found[0], "Bounds")[2] < 25

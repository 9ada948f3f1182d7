"""Draws Grasshopper definitions from their files, roughly as Grasshopper does.

python docs/draw_definitions.py                   the manual's drawings, and the icons
python docs/draw_definitions.py A.ghx B.ghx ...   an SVG beside each file
"""

import io
import sys
import textwrap
from collections.abc import Collection, Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.sax.saxutils import escape

from PIL import Image, ImageDraw

from sunclad_grasshopper.installing.packages import installer
from sunclad_grasshopper.layout import Point, wire
from sunclad_grasshopper.setup_components import TAB
from sunclad_server.icons import SIZE, icon

EXAMPLES = Path(__file__).parents[1] / "examples_gh"
IMAGES = Path(__file__).with_name("images") / "grasshopper"
IN_THE_MANUAL = ("first_study", "evaluate", "own_panels", "sunlight", "whole_building")
PARTS = {
    "evaluate_sliders": ("Evaluate", "Preview", "Report"),
    "whole_building_study": ("Building", "Search", "Inspect", "Optimize"),
    "whole_building_results": ("Front", "Pick", "Preview", "Report"),
}
"""Closer views of the definitions that are too wide to read on a page, by their groups."""
CANVAS = "#d4d0c8"
STYLE = (
    "text{font:11.5px Arial,Helvetica,sans-serif;text-anchor:middle}"
    "rect{stroke:#333}path{fill:none;stroke:#444;stroke-width:2}"
    "circle{fill:#fff;stroke:#333;stroke-width:1.5}"
    ".left{text-anchor:start}.note{font-size:13px;text-anchor:start}"
    ".title{font-size:16px;font-weight:bold;text-anchor:start}.name{font-style:italic}"
)
GROUP_BORDER = 10

Bounds = tuple[float, ...]


def item(chunk: Element, name: str) -> str:
    return chunk.findtext(f"items/item[@name='{name}']", "")


def inner(chunk: Element, path: str) -> str:
    """Return a value one chunk down, such as ``Slider/Min``."""
    own, name = path.split("/")
    return chunk.findtext(f"chunks/chunk[@name='{own}']/items/item[@name='{name}']", "")


def numbers(chunk: Element, name: str = "Bounds") -> Bounds:
    found = chunk.findall(f"chunks/chunk[@name='Attributes']/items/item[@name='{name}']/*")
    return tuple(float(part.text or 0) for part in found)


def ports(chunk: Element, side: str) -> list[Element]:
    names = {f"{side}Param", f"param_{side.lower()}"}
    return [own for own in chunk.iter("chunk") if own.get("name") in names]


def colour(chunk: Element, default: str = "255;255;250;190") -> str:
    alpha, *rgb = map(int, chunk.findtext(".//item[@name='Colour']/ARGB", default).split(";"))
    return f'fill="#{bytes(rgb).hex()}" fill-opacity="{alpha / 255:.2f}"'


def rect(x: float, y: float, width: float, height: float, paint: str, radius: int = 3) -> str:
    return (
        f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" rx="{radius}" {paint}/>'
    )


def text(x: float, middle: float, words: str, style: str = "") -> str:
    kind = f' class="{style}"' if style else ""
    return f'<text x="{x:g}" y="{middle + 4:g}"{kind}>{escape(words)}</text>'


def component(chunk: Element) -> Iterator[str]:
    x, y, width, height = numbers(chunk)
    middle = numbers(chunk, "Pivot")
    yield rect(
        x, y, width, height, f'fill="{"#b4b4b8" if item(chunk, "Hidden") else "#ececf0"}"', 5
    )
    for port in (*ports(chunk, "Input"), *ports(chunk, "Output")):
        left, top, across, down = numbers(port)
        yield text(left + across / 2, top + down / 2, item(port, "NickName"))
    if picture := chunk.findtext("items/item[@name='IconOverride']/bitmap"):
        place = f'x="{middle[0] - 12:g}" y="{middle[1] - 12:g}" width="24" height="24"'
        yield f'<image {place} href="data:image/png;base64,{"".join(picture.split())}"/>'
    else:
        yield rect(middle[0] - 10, y + 3, 20, height - 6, 'fill="#444"')
    yield text(x + width / 2, y + height + 9, item(chunk, "NickName"), "name")


def panel(chunk: Element) -> Iterator[str]:
    x, y, width, height = numbers(chunk)
    yield rect(x, y, width, height, colour(chunk), 1)
    if name := item(chunk, "NickName"):
        yield rect(x, y, width, 17, 'fill-opacity=".1"', 1) + text(x + width / 2, y + 8, name)
    paragraphs = item(chunk, "UserText").splitlines()
    lines = [line for own in paragraphs for line in textwrap.wrap(own, int(width - 10) // 7 + 1)]
    for number, line in enumerate(lines[: int(height // 15)]):
        yield text(x + 6, y + (28 if name else 11) + 15 * number, line, "note")


def parameter(chunk: Element) -> Iterator[str]:
    x, y, width, height = numbers(chunk)
    name, middle = item(chunk, "NickName"), y + height / 2
    yield rect(x, y, width, height, f'fill="{"#b4b4b8" if item(chunk, "Hidden") else "#ececf0"}"')
    if inner(chunk, "Slider/Value"):
        low, value, high = (float(inner(chunk, f"Slider/{n}")) for n in ("Min", "Value", "Max"))
        start, end = x + 14 + 6 * len(name), x + width - 38
        grip = start + (end - start) * (value - low) / (high - low)
        yield text(x + 5, middle, name, "left") + text(end + 19, middle, f"{value:g}")
        yield f'<path d="M{start:g} {middle:g}H{end:g}"/>'
        yield f'<circle cx="{grip:.0f}" cy="{middle:g}" r="4"/>'
    elif state := item(chunk, "ToggleValue"):
        yield text(x + 5, middle, name, "left")
        yield rect(x + width - 48, y + 2, 46, height - 4, 'fill="#fff"')
        yield text(x + width - 25, middle, state.title())
    else:
        yield text(x + width / 2, middle, name)


def wires(objects: list[Element]) -> Iterator[tuple[Point, Point]]:
    def grips(side: str) -> Iterator[tuple[Element, Point]]:
        for chunk in objects:
            x, _, width, _ = numbers(chunk)
            for port in ports(chunk, side) if ports(chunk, "Output") else [chunk]:
                _, y, _, height = numbers(port)
                yield port, (x + width * (side == "Output"), y + height / 2)

    starts = {item(port, "InstanceGuid"): grip for port, grip in grips("Output")}
    for port, end in grips("Input"):
        yield from ((starts[s.text or ""], end) for s in port.findall("items/item[@name='Source']"))


def around(boxes: list[Bounds], border: float) -> Bounds:
    left, top = (min(box[axis] for box in boxes) - border for axis in (0, 1))
    right, bottom = (max(box[axis] + box[axis + 2] for box in boxes) + border for axis in (0, 1))
    return left, top, right - left, bottom - top


def drawing(ghx: bytes, titles: Collection[str] = ()) -> str:
    """Return an SVG of the whole canvas, or of the part with the groups of these titles.

    Each component has its name under it, and is darker if its preview is off.
    """
    chunks = ElementTree.fromstring(ghx).findall(".//chunk[@name='Object']/chunks/chunk")
    objects = {item(own, "InstanceGuid"): own for own in chunks if numbers(own)}

    def outline(chunk: Element) -> Bounds:
        x, y, width, height = numbers(chunk)
        return x, y, width, height + 10 * bool(ports(chunk, "Output"))

    parts, wanted = [], []
    for group in (own for own in chunks if item(own, "Name") == "Group"):
        keys = [key.text for key in group.findall("items/item[@name='ID']")]
        if members := [outline(objects[key]) for key in keys if key in objects]:
            x, y, width, height = around(members, GROUP_BORDER)
            title = item(group, "NickName")
            if title in titles or not titles:
                wanted += [*members, (x, y, 9 * len(title), 0)]
            parts.append(rect(x, y, width, height, f'{colour(group)} stroke-opacity=".4"'))
            parts.append(text(x + 2, y - 10, title, "title"))
    ends = list(wires(list(objects.values())))
    for start, end in ends:
        first, *others = (f"{x:.0f} {y:.0f}" for x, y in wire(start, end))
        parts.append(f'<path d="M{first}C{" ".join(others)}"/>')
    for x, y in sorted({grip for pair in ends for grip in pair}):
        parts.append(f'<circle cx="{x:g}" cy="{y:g}" r="4"/>')
    for own in objects.values():
        is_panel = item(own, "Name") == "Panel"
        parts += (component if ports(own, "Output") else panel if is_panel else parameter)(own)
    view = around(wanted or [numbers(own) for own in objects.values()], 36)
    box = " ".join(f"{number:g}" for number in view)
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" width="{view[2]:g}">'
    backdrop = rect(*view, f'fill="{CANVAS}" stroke-width="0"', 0)
    return "\n".join([head, f"<style>{STYLE}</style>", backdrop, *parts, "</svg>\n"])


def icon_sheet() -> Image.Image:
    """Return every icon at twice its size and at its own, the everyday ones first."""
    across, width, height = 8, 108, 80
    functions = sorted(TAB.values(), key=lambda function: not function.everyday)
    sheet = Image.new("RGB", (across * width, -(-len(functions) // across) * height + 8), CANVAS)
    for number, function in enumerate(functions):
        x, y = number % across * width, number // across * height + 10
        small = Image.open(io.BytesIO(icon(function)))
        large = small.resize((2 * SIZE,) * 2, Image.Resampling.NEAREST)
        sheet.paste(large, (x + 11, y), large)
        sheet.paste(small, (x + 65, y + SIZE), small)
        ImageDraw.Draw(sheet).text((x + width / 2, y + 58), function.title, "black", anchor="mm")
    return sheet.quantize(128, Image.Quantize.FASTOCTREE)


def draw_the_manual() -> None:
    IMAGES.mkdir(exist_ok=True)
    icon_sheet().save(IMAGES / "icons.png", optimize=True)
    files = {name: (EXAMPLES / f"{name}.ghx").read_bytes() for name in IN_THE_MANUAL}
    files["install"] = installer("ghpython").as_ghx()
    drawings = {name: drawing(ghx) for name, ghx in files.items()}
    for name, titles in PARTS.items():
        drawings[name] = drawing(files[name.rpartition("_")[0]], titles)
    for name, content in drawings.items():
        (IMAGES / f"{name}.svg").write_bytes(content.encode())


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:]):
        file.with_suffix(".svg").write_bytes(drawing(file.read_bytes()).encode())
    if not sys.argv[1:]:
        draw_the_manual()

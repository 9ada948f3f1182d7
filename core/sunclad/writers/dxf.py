"""An elevation as DXF, at full size in millimetres."""

from pathlib import Path

from sunclad.writers.elevations import Elevation, rings

_MM = 1000
_MILLIMETRES = 4
"""DXF's code for the unit."""
_LAYER_COLOURS = {"WALL": 7, "OPENINGS": 4, "PV": 5, "DIMENSIONS": 8, "NOTES": 7}


def write_dxf(path: Path, elevation: Elevation) -> None:
    from ezdxf.filemanagement import new  # takes a moment to load

    document, surface, text = new("R2010", units=_MILLIMETRES), elevation.surface, elevation.text_m
    for name, index in _LAYER_COLOURS.items():
        document.layers.add(name, color=index)
    sizes = {"dimtxt": 0.8, "dimtsz": 0.25, "dimasz": 0.25, "dimgap": 0.3, "dimexo": 0.3}
    style = {key: share * text * _MM for key, share in (sizes | {"dimexe": 0.3}).items()}
    document.dimstyles.new("SUNCLAD", style | {"dimdec": 0, "dimtad": 1, "dimlfac": 1, "dimzin": 8})

    space = document.modelspace()
    for layer, shape in (("WALL", surface.outline), ("OPENINGS", surface.openings)):
        for ring in rings(shape):
            space.add_lwpolyline(ring * _MM, close=True, dxfattribs={"layer": layer})
    for outline, colour in zip(elevation.panels, elevation.colours, strict=True):
        space.add_lwpolyline(
            outline[:, :2] * _MM, close=True, dxfattribs={"layer": "PV"}
        ).rgb = colour

    left, bottom, right, top = surface.outline.bounds
    for each in elevation.dimensions:
        edge, order = (left, -1) if each.upright else (bottom, 1)
        places = (
            (each.start_m, edge - 2.6 * each.tier * text),
            (each.start_m, edge),
            (each.end_m, edge),
        )
        base, start, end = ((along * _MM, across * _MM)[::order] for along, across in places)
        space.add_linear_dim(
            base,
            start,
            end,
            text=f"{each.prefix}<>",
            angle=90 * each.upright,
            dimstyle="SUNCLAD",
            dxfattribs={"layer": "DIMENSIONS"},
        ).render()

    lines = [(elevation.title, top + 1.5 * text)]
    lines += [(note, bottom - (8.5 + 1.6 * row) * text) for row, note in enumerate(elevation.notes)]
    for words, level in lines:
        place = {"layer": "NOTES", "insert": (left * _MM, level * _MM)}
        space.add_text(words, height=0.8 * text * _MM, dxfattribs=place)
    middle = (left + right) / 2 * _MM, (bottom + top) / 2 * _MM
    document.set_modelspace_vport(85 * text * _MM, middle)
    document.saveas(path)

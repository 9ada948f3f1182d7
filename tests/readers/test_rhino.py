import base64
import struct
import uuid
import zlib

import rhino3dm

import sunclad
from sunclad.readers.rhino import read_rhino, triangles_of

SHEET = rhino3dm.PlaneSurface(
    rhino3dm.Plane.WorldXY(), rhino3dm.Interval(0, 50), rhino3dm.Interval(0, 50)
)


def house():
    model = rhino3dm.File3dm()
    model.Settings.ModelUnitSystem = rhino3dm.UnitSystem.Meters
    model.Objects.AddBrep(
        rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(0, 0, 0, 10, 6, 3))
    )
    return model


def clipping_plane():
    """rhino3dm cannot make one, so wrap a plane surface in the chunks that openNURBS writes."""

    def chunk(code, own=b"", inner=b""):
        body = own + inner + (struct.pack("<I", zlib.crc32(own)) if code & 0x8000 else b"")
        return struct.pack("<Iq", code, len(body)) + body

    encoded, anonymous, version = SHEET.Encode(), 0x40008000, struct.pack("<ii", 1, 0)
    surface = base64.b64decode(encoded["data"])[56:-16]
    clipping = version + bytes(32) + surface[1:129] + b"\1"
    content = chunk(anonymous, version, chunk(anonymous, surface) + chunk(anonymous, clipping))
    kind = uuid.UUID("dbc5a584-ce3f-4170-98a8-497069ca5c36").bytes_le
    whole = chunk(0x2FFFB, kind) + chunk(0x2FFFC, inner=content) + struct.pack("<Iq", 0x80027FFF, 0)
    data = base64.b64encode(chunk(0x27FFA, inner=whole)).decode()
    return rhino3dm.CommonObject.Decode(encoded | {"data": data})


def test_clipping_planes_and_layout_pages_are_no_part_of_the_building(tmp_path):
    model, on_page = house(), rhino3dm.ObjectAttributes()
    on_page.ActiveSpace = rhino3dm.ActiveSpace.PageSpace
    model.Objects.AddSurface(SHEET, on_page)
    model.Objects.AddSurface(clipping_plane())
    model.Write(str(tmp_path / "a.3dm"), 7)
    facts = sunclad.inspect(tmp_path / "a.3dm")
    assert facts["size_m"] == [10, 6, 3]
    assert facts["warnings"] == [
        "a.3dm: skipped 1 object(s) on layout pages.",
        "a.3dm: skipped 1 clipping plane(s).",
    ]
    assert [len(triangles_of(each, 0.002)[0]) for each in (SHEET, clipping_plane())] == [2, 0]


def test_north_counts_anticlockwise_and_an_unset_place_is_none(tmp_path):
    model = house()
    anchor = model.Settings.EarthAnchorPoint
    anchor.ModelNorth = rhino3dm.Vector3d(-1, 0, 0)
    model.Settings.EarthAnchorPoint = anchor
    model.Write(str(tmp_path / "a.3dm"), 7)
    found = read_rhino(tmp_path / "a.3dm")
    assert (found.north, found.location) == (90, None)

import json
import struct

import numpy as np
import pytest
import rhino3dm

from sunclad.geometry.triangles import normals_and_areas
from sunclad.readers.formats import read_model
from tests.helpers import real
from tests.readers.test_damage import damaged

CORNERS = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
MTL = """newmtl Clear glass
Tr 0.1
d 0,3  # wins
newmtl Material #25
Tr 0.75
newmtl Brick
Kd 1 0 0
"""


def found(path):
    return [(part.name, part.material, part.opacity) for part in read_model(path).parts]


def glass_obj(folder, library):
    path = folder / "a.obj"
    path.write_text(f"mtllib {library}\n{CORNERS}usemtl Clear glass\nf 1 2 3\n", encoding="utf-8")
    return path


@pytest.mark.parametrize("has_library", [True, False])
def test_an_obj_material_carries_over_groups(tmp_path, has_library):
    lines = "g a|f|usemtl Clear glass|f|g b|f|usemtl Material #25|f|usemtl Brick|f|g a"
    lines += "|usemtl Clear glass # again|f"
    text = "mtllib my house.mtl\n" + CORNERS + lines.replace("|f", "|f 1 2 3").replace("|", "\n")
    (tmp_path / "a.obj").write_text(text, encoding="utf-8")
    if has_library:
        (tmp_path / "my house.mtl").write_text(MTL, encoding="utf-16")
    glass, other = (0.3, 0.25) if has_library else (None, None)
    assert found(tmp_path / "a.obj") == [
        ("a", "", None),
        ("a", "Clear glass", glass),
        ("b", "Clear glass", glass),
        ("b", "Material #25", other),
        ("b", "Brick", None),
    ]
    assert read_model(tmp_path / "a.obj").parts[1].faces.tolist() == [8, 17]


@pytest.mark.parametrize(
    ("library", "opacity"),
    [
        ("./maps/a.mtl", 0.3),
        ("maps\\a.mtl", 0.3),
        ("none.mtl maps/a.mtl", 0.3),
        ("lost\\beside.mtl", 0.3),
        ("../outside.mtl", None),
        ("{outside}", None),
        ("file://{outside}", None),
        ("maps", None),
        ("a\0.mtl", None),
    ],
)
def test_only_a_library_at_or_below_the_folder_is_read(tmp_path, library, opacity):
    (tmp_path / "model" / "maps").mkdir(parents=True)
    for name in ("outside.mtl", "model/maps/a.mtl", "model/beside.mtl"):
        (tmp_path / name).write_text(MTL, encoding="utf-8")
    path = glass_obj(tmp_path / "model", library.format(outside=tmp_path / "outside.mtl"))
    assert found(path) == [("default", "Clear glass", opacity)]


def test_a_link_does_not_lead_out_of_the_folder(tmp_path):
    (tmp_path / "model").mkdir()
    (tmp_path / "outside.mtl").write_text(MTL, encoding="utf-8")
    try:
        (tmp_path / "model" / "a.mtl").symlink_to(tmp_path / "outside.mtl")
    except OSError:
        pytest.skip("this user may not make links")
    assert found(glass_obj(tmp_path / "model", "a.mtl"))[0][2] is None


def test_a_damaged_library_is_no_error(tmp_path):
    path = glass_obj(tmp_path, "a.mtl")
    for copy in (b"", *damaged(MTL.encode(), 150)):
        (tmp_path / "a.mtl").write_bytes(copy)
        [(_, _, opacity)] = found(path)
        assert opacity is None or 0 <= opacity <= 1


def test_the_glass_of_a_published_obj():
    parts = read_model(real("models", "engel_house.obj")).parts
    glass = [part.triangles for part in parts if part.material == "Translucent_Glass_Gray"]
    assert normals_and_areas(np.concatenate(glass))[1].sum() == pytest.approx(234.8, abs=0.1)


def test_glb_materials(tmp_path):
    tinted = {"pbrMetallicRoughness": {"baseColorFactor": [1, 1, 1, 0.25]}}
    materials = [
        {"name": "blended", "alphaMode": "BLEND", **tinted},
        {"name": "solid", **tinted, "normalTexture": {"index": 0}},
        {"name": "clear", "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}}},
    ]
    bare = {"attributes": {"POSITION": 0}}
    # A loop of lines is not loaded, and must not shift the materials of what follows it.
    primitives = [bare | {"mode": 2, "material": 1}, *(bare | {"material": n} for n in (2, 0, 1))]
    header = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 1]}],
        "nodes": [{"name": "wall", "mesh": 0}, {"name": "roof", "mesh": 1}],
        "meshes": [{"primitives": primitives}, {"primitives": [bare]}],
        "materials": materials,
        "textures": [{"source": 0}],
        "images": [{"bufferView": 0, "mimeType": "image/png"}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"byteLength": 36}],
    }
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text
    body += struct.pack("<I4s", 36, b"BIN\0") + np.eye(3, dtype="<f4").tobytes()
    (tmp_path / "a.glb").write_bytes(struct.pack("<4sII", b"glTF", 2, len(body) + 12) + body)
    assert {(name.split("::")[0], *rest) for name, *rest in found(tmp_path / "a.glb")} == {
        ("wall", "clear", 0),
        ("wall", "blended", 0.25),
        ("wall", "solid", 1),
        ("roof", "", None),
    }


def test_rhino_materials_come_from_objects_layers_and_instances(tmp_path):
    model, sources = rhino3dm.File3dm(), rhino3dm.ObjectMaterialSource
    for name, transparency in (("Brick", 0), ("Glass", 0.75), ("Physical", 0)):
        material = rhino3dm.Material()
        material.Name, material.Transparency = name, transparency
        if name == "Physical":
            material.ToPhysicallyBased()
            material.PhysicallyBased.Opacity = 0.5
        model.Materials.Add(material)
    for name, index in (("Walls", 0), ("Bare", -1), ("Blocks", -1)):
        layer = rhino3dm.Layer()
        layer.Name, layer.RenderMaterialIndex = name, index
        model.Layers.Add(layer)

    def attributes(layer, source=sources.MaterialFromLayer, index=-1):
        made = rhino3dm.ObjectAttributes()
        made.LayerIndex, made.MaterialSource, made.MaterialIndex = layer, source, index
        return made

    cube = rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(0, 0, 0, 1, 1, 1))
    model.Objects.AddBrep(cube, attributes(0, index=1))
    model.Objects.AddBrep(cube, attributes(0, sources.MaterialFromObject, 1))
    model.Objects.AddBrep(cube, attributes(0, sources.MaterialFromParent))
    model.Objects.AddBrep(cube, attributes(1))
    members = (attributes(2, sources.MaterialFromParent), attributes(2))
    origin, blocks = rhino3dm.Point3d(0, 0, 0), model.InstanceDefinitions
    block = blocks[blocks.Add("Pane", "", "", "", origin, (cube, cube), members)]
    instance = rhino3dm.InstanceReference(block.Id, rhino3dm.Transform.Identity())
    model.Objects.AddInstanceObject(instance, attributes(1, sources.MaterialFromObject, 2))
    model.Write(str(tmp_path / "a.3dm"), 7)
    assert found(tmp_path / "a.3dm") == [
        ("Walls", "Brick", 1),
        ("Walls", "Glass", 0.25),
        ("Bare", "", None),
        ("Blocks", "Physical", 0.5),
        ("Blocks", "", None),
    ]
    assert set(read_model(tmp_path / "a.3dm").parts[0].faces) == {*range(6), *range(12, 18)}


def test_hidden_layers_share_one_warning():
    warnings = read_model(real("models", "hidden_core.3dm")).warnings
    [hidden] = [warning for warning in warnings if "hidden object(s)" in warning]
    assert "'Hausvolumen'" in hidden
    assert "'Fenster'" in hidden

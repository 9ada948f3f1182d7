import numpy as np
import pytest
import rhino3dm
import trimesh
from honeybee.model import Model
from honeybee.room import Room
from ladybug_geometry.geometry3d import Point3D

import sunclad
from benchmarks.scenes import ball, box, south_windows
from sunclad.geometry.triangles import normals_and_areas
from sunclad.readers.formats import read_model
from sunclad.readers.models import build_scene
from sunclad.study.schema import Building, Context
from sunclad.writers.rhino import write_layers
from tests.helpers import real, write_obj

HOUSE = box(0, 0, 10, 6, 3)


def areas(path, **options):
    facts = sunclad.inspect(path, **options)
    return [round(facts[f"{part}_area_m2"], 1) for part in ("wall", "window", "roof")]


def scene_of(path, **building):
    return build_scene(path, read_model(path), Building(**building), Context(), None)


def loop(*points):
    return rhino3dm.PolylineCurve([rhino3dm.Point3d(*point) for point in (*points, points[0])])


def document(units=rhino3dm.UnitSystem.Meters):
    model, layer = rhino3dm.File3dm(), rhino3dm.Layer()
    model.Settings.ModelUnitSystem, layer.Name = units, "Default"
    model.Layers.Add(layer)
    return model


@pytest.mark.parametrize("suffix", ["ply", "stl", "glb"])
def test_mesh_formats(tmp_path, suffix):
    triangles = HOUSE[:, :, [0, 2, 1]] * [1, 1, -1] if suffix == "glb" else HOUSE
    trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles)).export(tmp_path / f"a.{suffix}")
    assert areas(tmp_path / f"a.{suffix}") == [96, 0, 60]
    assert sunclad.inspect(tmp_path / f"a.{suffix}")["size_m"] == [10, 6, 3]


def test_a_concave_obj_face_keeps_its_area(tmp_path):
    corners = [(10, 0), (10, 4), (4, 4), (4, 10), (0, 10), (0, 0)]
    text = "".join(f"v {x} {y} 3\n" for x, y in corners) + "f -6/1 -5/1 -4/1 -3/1 -2/1 -1/1\n"
    (tmp_path / "a.obj").write_text(text, encoding="ascii")
    assert areas(tmp_path / "a.obj") == [0, 0, 64]


def test_a_bad_obj_line_is_named(tmp_path):
    (tmp_path / "a.obj").write_text("v 0 0 0\nv 1 0 0\nf 1 2 3\n", encoding="ascii")
    with pytest.raises(sunclad.InputError, match=r"a\.obj, line 3"):
        read_model(tmp_path / "a.obj")


def test_an_extruded_wall_with_a_window_and_no_mesh(tmp_path):
    model = document(rhino3dm.UnitSystem.Millimeters)
    outer = loop((0, 0, 0), (8000, 0, 0), (8000, 3000, 0), (0, 3000, 0))
    wall = rhino3dm.Extrusion.Create(outer, 200, True)
    assert wall.AddInnerProfile(loop((1e3, 1e3, 0), (1e3, 2e3, 0), (3e3, 2e3, 0), (3e3, 1e3, 0)))
    wall.Rotate(np.pi / 2, rhino3dm.Vector3d(1, 0, 0), rhino3dm.Point3d(0, 0, 0))
    model.Objects.AddExtrusion(wall)
    model.Write(str(tmp_path / "a.3dm"), 7)
    south = next(f for f in sunclad.inspect(tmp_path / "a.3dm")["facades"] if f["id"] == "south-1")
    assert (south["area_m2"], south["window_area_m2"]) == (24, 2)


def test_blocks_are_placed(tmp_path):
    model = document()
    brep = rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(0, 0, 0, 10, 6, 3))
    origin, attributes = rhino3dm.Point3d(0, 0, 0), rhino3dm.ObjectAttributes()
    index = model.InstanceDefinitions.Add("storey", "", "", "", origin, (brep,), (attributes,))
    for height in (0, 3):
        move = rhino3dm.Transform.Translation(0, 0, height)
        block = rhino3dm.InstanceReference(model.InstanceDefinitions[index].Id, move)
        model.Objects.AddInstanceObject(block)
    model.Write(str(tmp_path / "a.3dm"), 7)
    assert areas(tmp_path / "a.3dm") == [192, 0, 60]


def test_layers_are_told_by_name_unless_the_study_names_them(tmp_path):
    path = tmp_path / "a.3dm"
    layers = {"Walls": HOUSE, "Glazing": south_windows((1,), (1,)), "Trees": ball(5, -9, 4, 2)}
    write_layers(path, layers | {"Block B": box(20, 0, 30, 6, 3)}, "m")
    guessed = build_scene(path, read_model(path), Building(), Context(), None)
    assert (len(guessed.building), len(guessed.windows), len(guessed.trees)) == (12, 2, 320)
    assert "'Glazing' as window" in guessed.warnings[0]
    assert "2 buildings, and number 1 is taken, since only it has windows" in guessed.warnings[2]
    named = build_scene(path, read_model(path), Building(layers="walls"), Context(), None)
    assert (len(named.building), len(named.context)) == (12, 12)
    with pytest.raises(sunclad.InputError, match="Did you mean 'Walls'"):
        build_scene(path, read_model(path), Building(layers="Wall"), Context(), None)


def test_a_context_file_keeps_its_own_units(tmp_path):
    path = write_obj(tmp_path / "a.obj", house=HOUSE)
    write_layers(tmp_path / "b.3dm", {"any": box(20, 0, 30, 6, 3) * 1000}, "mm")
    scene = build_scene(path, read_model(path), Building(), Context(models=tmp_path / "b.3dm"), 0)
    assert scene.frame.to_user(scene.context).max(axis=(0, 1)) == pytest.approx([30, 6, 3])


def test_implausible_units_are_questioned(tmp_path):
    path = write_obj(tmp_path / "a.obj", house=HOUSE * 1000)
    with pytest.raises(sunclad.InputError, match="units to 'mm'"):
        scene_of(path)
    facts = sunclad.inspect(path)
    assert facts["size_m"] == [10_000, 6_000, 3_000]
    assert "units to 'mm'" in facts["warnings"][0]
    assert areas(path, units="mm") == [96, 0, 60]
    path.write_bytes(b"# File units = millimeters\n" + path.read_bytes())
    assert areas(path) == [96, 0, 60]


def test_a_model_that_lies_on_its_side_is_questioned(tmp_path):
    path = write_obj(tmp_path / "a.obj", house=HOUSE[:, :, [0, 2, 1]] * [1, 1, -1])
    assert "set building.up to 'y'" in " ".join(scene_of(path).warnings)
    assert "building.up" not in " ".join(scene_of(path, up="y").warnings)


def test_duplicate_and_degenerate_faces_are_dropped_and_named(tmp_path):
    again, needle = np.roll(HOUSE[:3], 1, axis=1), [[(0, 0, 0), (50, 0, 0), (90, 0, 0)]]
    path = write_obj(tmp_path / "a.obj", walls=HOUSE, copy=again, stray=needle)
    scene = scene_of(path)
    assert len(scene.building) == 12
    assert scene.warnings[-2:] == (
        "Skipped 1 triangle(s) that have no area, in 'stray'.",
        "Skipped 3 triangle(s) that repeat another, in 'copy'.",
    )


def test_a_raw_scan_is_sent_to_simplify(tmp_path):
    mesh = trimesh.creation.box((10, 6, 4)).subdivide_to_size(0.7)
    mesh.merge_vertices()
    assert len(scene_of(write_obj(tmp_path / "fine.obj", house=mesh.triangles)).facades) == 4
    mesh.vertices += np.random.default_rng(0).normal(0, 0.02, mesh.vertices.shape)
    path = write_obj(tmp_path / "scan.obj", house=mesh.triangles)
    with pytest.raises(sunclad.InputError, match="sunclad simplify"):
        scene_of(path)
    assert "sunclad simplify" in sunclad.inspect(path)["warnings"][0]


def test_names_and_paths_in_any_script(tmp_path):
    (tmp_path / "校舎 é").mkdir()
    layers = {"外壁": HOUSE, "Fene\u0302tres": south_windows((1,), (1,)), "Дом": HOUSE + 20}
    for path in (tmp_path / "校舎 é" / "模型.3dm", tmp_path / "校舎 é" / "模型.OBJ"):
        write_layers(path, layers, "m") if path.suffix == ".3dm" else write_obj(path, **layers)
        scene = scene_of(path, layers="外壁", window_layers="FENÊTRES")
        assert (len(scene.building), len(scene.windows), len(scene.context)) == (12, 2, 12)


@pytest.mark.parametrize(
    ("statements", "names"),
    [
        ("g Context|o box1|f|g Walls|o box2|f", ["Context::box1", "Walls::box2"]),
        ("o Neighbour|g walls|f|g roof|f", ["Neighbour::walls", "Neighbour::roof"]),
        ("g windows|f|o house|f|g|f", ["windows", "house", "default"]),
    ],
)
def test_obj_objects_and_groups_nest_either_way(tmp_path, statements, names):
    lines = ["f 1 2 3" if line == "f" else line for line in statements.split("|")]
    text = "\n".join(["v 0 0 0", "v 1,5 0 0", "v 0 \\", "1 0", "l 1 2", *lines])
    (tmp_path / "a.obj").write_text(text, encoding="utf-16")
    model = read_model(tmp_path / "a.obj")
    assert [part.name for part in model.parts] == names
    assert model.parts[0].triangles.tolist() == [[[0, 0, 0], [1.5, 0, 0], [0, 1, 0]]]
    assert model.warnings == ("a.obj: skipped 1 line(s), curve(s) or point(s).",)


def test_a_concave_ply_face_keeps_its_area_and_a_short_file_is_refused(tmp_path):
    head = ["ply", "format ascii 1.0", "element vertex 6", *(f"property float {a}" for a in "xyz")]
    head += ["element face 1", "property list uchar int vertex_indices", "end_header"]
    corners = [f"{xy} 3" for xy in ("10 0", "10 4", "4 4", "4 10", "0 10", "0 0")]
    path = tmp_path / "a.ply"
    path.write_text("\n".join([*head, *corners, "6 0 1 2 3 4 5"]), encoding="utf-8-sig")
    assert normals_and_areas(read_model(path).parts[0].triangles)[1].sum() == pytest.approx(64)
    path.write_text("\n".join([*head, *corners]), encoding="ascii")
    with pytest.raises(sunclad.InputError, match="promises 7 lines"):
        read_model(path)


@pytest.mark.parametrize("kind", ["stl", "stl_ascii"])
def test_a_short_stl_file_is_refused(tmp_path, kind):
    trimesh.creation.box((10, 6, 3)).export(tmp_path / "a.stl", kind)
    (tmp_path / "a.stl").write_bytes((tmp_path / "a.stl").read_bytes()[:-100])
    with pytest.raises(sunclad.InputError, match="cut short"):
        read_model(tmp_path / "a.stl")


def test_hidden_layers_and_unplaced_blocks_are_skipped_and_named(tmp_path):
    model, hidden, attributes = document(), rhino3dm.Layer(), rhino3dm.ObjectAttributes()
    low, tall = (
        rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(0, 0, 0, 10, 6, z)) for z in (3, 9)
    )
    model.Objects.AddBrep(low)
    origin = rhino3dm.Point3d(0, 0, 0)
    model.InstanceDefinitions.Add("Tower", "", "", "", origin, (tall,), (attributes,))
    hidden.Name, hidden.Visible = "Option B", False
    attributes.LayerIndex = model.Layers.Add(hidden)
    model.Objects.AddBrep(tall, attributes)
    model.Write(str(tmp_path / "a.3dm"), 7)
    facts = sunclad.inspect(tmp_path / "a.3dm")
    assert facts["size_m"] == [10, 6, 3]
    assert facts["warnings"] == [
        "a.3dm: skipped 1 hidden object(s) on layer 'Option B'.",
        "a.3dm: skipped 1 block(s) that are never placed: 'Tower'.",
    ]


def test_rhino_units_are_never_replaced_by_metres(tmp_path):
    document(rhino3dm.UnitSystem.Yards).Write(str(tmp_path / "a.3dm"), 7)
    with pytest.raises(sunclad.InputError, match="it is in Yards"):
        read_model(tmp_path / "a.3dm")


def test_inner_faces_marked_as_outdoors_are_not_offered(tmp_path):
    rooms = [Room.from_box(f"room{x}", 10, 6, 3, origin=Point3D(x, 0, 0)) for x in (0, 10)]
    Model("house", rooms, tolerance=0.01).to_hbjson("a", str(tmp_path))
    facts = sunclad.inspect(tmp_path / "a.hbjson")
    assert sum(facade["area_m2"] for facade in facts["facades"]) == 2 * (20 + 6) * 3
    assert facts["warnings"] == ["36 m² of wall is marked outdoors but sees no sky: not offered."]


def test_a_honeybee_model_offers_only_outdoor_walls(tmp_path):
    room = Room.from_box("room", 10, 6, 3)
    room.faces[3].apertures_by_ratio(0.4)
    room.faces[2].boundary_condition = room.faces[0].boundary_condition
    model = Model("house", [room], tolerance=0.01)
    model.convert_to_units("Feet")
    model.to_hbjson("a", str(tmp_path))
    assert areas(tmp_path / "a.hbjson") == [78, 12, 60]
    facades = sunclad.inspect(tmp_path / "a.hbjson")["facades"]
    assert {f["id"]: f["window_area_m2"] for f in facades} == {
        "north-1": 0,
        "south-1": 12,
        "west-1": 0,
    }


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("single_family_home", [150.4, 29.9, 145.1]),
        ("single_family_home_mm", [150.4, 29.9, 145.1]),
        ("lab_building", [1858.2, 650.4, 4801.1]),
        ("model_with_shade_mesh", [90, 9, 50]),
        ("revit_sample_model", [376.3, 199.9, 232.4]),
        # Without its one adiabatic wall, of 22.8 m².
        ("2023_rac_advanced_sample_project", [3373.8, 1992.5, 1723.4]),
    ],
)
def test_published_honeybee_models(name, expected):
    assert areas(real("hbjson", f"{name}.hbjson")) == expected


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("office_inches", (-1153.92, -2075.02, 0), (1188.84, 589.47, 955.05)),
        ("nested_blocks_mm", (-2000, 0, -914.21), (11414.57, 6853.55, 4796.58)),
        ("walls_with_windows_mm", (-71, -417, 0), (973.6, 370.56, 396.71)),
    ],
)
def test_published_rhino_models(name, low, high):
    points = np.concatenate([p.triangles for p in read_model(real("3dm", f"{name}.3dm")).parts])
    assert points.min(axis=(0, 1)) == pytest.approx(low, abs=0.1)
    assert points.max(axis=(0, 1)) == pytest.approx(high, abs=0.1)


@pytest.mark.parametrize(
    ("folder", "name", "message"),
    [
        ("3dm", "openings_feet_no_meshes.3dm", "4 block.s. that are never placed"),
        ("3dm", "walls_with_windows_mm.3dm", "units to 'cm'"),
        ("3dm", "blocks_no_meshes_mm.3dm", "0.15 m across"),
        ("meshes", "hall_building.obj", "19,021 triangles .* 'sunclad simplify'"),
        ("meshes", "b9_city_block.ply", "10,174 triangles .* 'sunclad simplify'"),
    ],
)
def test_published_models_that_are_no_building_as_they_stand(folder, name, message):
    with pytest.raises(sunclad.InputError, match=message):
        scene_of(real(folder, name))

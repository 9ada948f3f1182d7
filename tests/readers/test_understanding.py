"""Which part is what, and which building is meant."""

from pathlib import Path

import numpy as np
import pytest
import shapely

import sunclad
from benchmarks import buildings
from benchmarks.scenes import ball, box, south_windows
from sunclad.demand.storeys import storey_levels
from sunclad.geometry.triangles import joined, prism
from sunclad.model.scene import ModelFile, Part
from sunclad.readers.models import build_scene
from sunclad.readers.names import hint_of
from sunclad.study.schema import Building, Context
from tests.helpers import real, turned, write_obj

HOUSE = box(0, 0, 10, 8, 6)
WALLS_M2 = 2 * (10 + 8) * 6
GLASS = south_windows((1, 5), (1,), width=2, height=1, y=0)
FENCE = prism(shapely.box(-8, -8, 18, 16) - shapely.box(-7.9, -7.9, 17.9, 15.9), 0, 1.9)
BALCONY = joined([box(2, -1.5, 8, 0, 3, base=2.8), box(2, -1.5, 8, -1.48, 4.4, base=3)])
STREET = {"a": HOUSE, "b": box(20, 0, 32, 8, 9), "c": box(0, 20, 10, 30, 6)}


def scene_of(*parts, context=None, purpose="layout", groups=None, **building):
    parts = (*parts, *(Part(name, triangles) for name, triangles in (groups or {}).items()))
    settings = Building(**building), Context(**context or {})
    return build_scene(Path("a.obj"), ModelFile(parts, "m"), *settings, None, purpose=purpose)


def wall_m2(scene, shape="outline"):
    return round(sum(getattr(facade, shape).area for facade in scene.facades))


def roles(scene):
    return {part.name: part.role for part in scene.evidence.parts}


@pytest.mark.parametrize(
    ("names", "hint"),
    [
        ("Context::Windows|Entourage|Nachbarhäuser|Bâtiments voisins", "context"),
        ("Building::CurtainGlass|Glas|Verglasung|Vitrage|Dachfenster|Ventanas|Окна", "window"),
        ("Site::Building|Ground Floor|Ground Walls|City Hall|Street_Facade", "building"),
        ("Glazed Brick|Walls with windows|Plant room|Außenwände|Fibre glass", "building"),
        ("Balustrade|Handrail|Fence|Glass railing|Geländer|Garde-corps|Ringhiera", "fixture"),
        ("Street trees|Bäume|Context::Árboles", "tree"),
        ("Spandrel_Glass", "spandrel"),
        ("Gelände|Terrain|Site::Topography", "ground"),
        ("Street|Existing|Buildings", "setting"),
        ("Composite|Layer 01|Struktur|Architektur|Portal frame|Nature", None),
    ],
)
def test_what_names_suggest(names, hint):
    assert {name: hint_of(name) for name in names.split("|")} == dict.fromkeys(
        names.split("|"), hint
    )


@pytest.mark.parametrize("material", [{"material": "Vetro"}, {"material": "M7", "opacity": 0.3}])
@pytest.mark.parametrize("layers", [None, "Walls"])
def test_a_material_tells_glass_on_a_layer_of_walls(material, layers):
    scene = scene_of(Part("Walls", HOUSE), Part("Walls", GLASS, **material), layers=layers)
    assert wall_m2(scene, "openings") == 4
    assert "by material" in scene.warnings[0]


def test_the_study_can_say_that_a_material_is_no_glass():
    parts = Part("Walls", HOUSE), Part("Walls", GLASS, material="Glass")
    assert wall_m2(scene_of(*parts, pv_layers="glass"), "openings") == 0
    assert wall_m2(scene_of(*parts, window_layers=[]), "openings") == 0


def test_a_ghosted_massing_is_a_building_but_one_of_glass_is_a_question():
    scene = scene_of(Part("a", HOUSE, material="Blue", opacity=0.5))
    assert wall_m2(scene) == WALLS_M2
    assert "whole building is transparent" in scene.warnings[0]
    with pytest.raises(sunclad.InputError, match="Which is the building"):
        scene_of(Part("a", HOUSE, material="Glass", opacity=0.5))


@pytest.mark.parametrize("name", ["Street", "Ground", "Existing"])
def test_a_weak_name_yields_to_where_the_part_stands(name):
    assert (
        wall_m2(scene_of(groups={name: box(0, 0, 10, 8, 3), "b": box(0, 0, 10, 8, 6, base=3)}))
        == WALLS_M2
    )
    assert wall_m2(scene_of(groups={name: HOUSE})) == WALLS_M2
    beside = scene_of(groups={name: box(10, 0, 20, 8, 6), "b": HOUSE})
    assert (wall_m2(beside), wall_m2(beside, "free")) == (WALLS_M2, WALLS_M2 - 48)


@pytest.mark.parametrize("extra", [FENCE, BALCONY, box(10, 0, 22, 0.2, 2), ball(5, -9, 6, 3)])
def test_what_stands_free_or_apart_is_not_clad_whatever_its_layer(extra):
    scene = scene_of(groups={"a": joined([HOUSE, extra])})
    large = [facade.outline.area for facade in scene.facades if facade.outline.area > 2]
    assert sum(large) == pytest.approx(WALLS_M2, abs=2)
    [other] = (part for part in scene.evidence.parts if part.role != "building")
    assert other.name.startswith("a::#")
    assert "building.pv_layers" in scene.warnings[-1]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("Balustrades", {"pv_layers": "balustrades"}),
        ("Balustrades", {"layers": ["a", "Balustrades"]}),
        ("b", {"pv_layers": "b"}),
        ("a", {"pv_layers": "a::#fixture"}),
    ],
)
def test_a_balustrade_is_clad_on_its_outside_when_it_is_asked_for(name, keys):
    parts = (
        [Part("a", joined([HOUSE, BALCONY]))]
        if name == "a"
        else [Part("a", HOUSE), Part(name, BALCONY)]
    )
    more = [f for f in scene_of(*parts, **keys).facades if 2 < f.outline.area < 20]
    assert [f.side for f in more] == ["south"]


@pytest.mark.parametrize("is_solid", [False, True])
@pytest.mark.parametrize("in_a_file", [False, True])
def test_what_lies_under_the_rest_is_the_ground(tmp_path, is_solid, in_a_file):
    land = box(-30, -30, 40, 40, 0, base=-9) if is_solid else buildings.land(lambda x, y: 0 * x)
    lift = np.array([0, 0, 0 if is_solid else 300])
    house, land = box(0, 0, 10, 8, 6, base=-7) + lift, land + lift
    if in_a_file:
        scene = scene_of(
            groups={"a": house}, context={"models": write_obj(tmp_path / "b.obj", b=land)}
        )
    else:
        scene = scene_of(groups={"a": house, "b": land})
    assert (roles(scene), wall_m2(scene)) == ({"a": "building", "b": "ground"}, WALLS_M2)


@pytest.mark.parametrize("apart", [False, True])
def test_a_podium_is_not_the_ground(apart):
    podium = box(-20, -20, 30, 30, 5)
    is_top = (podium[..., 2] == 5).all(axis=1) & apart
    groups = {"a": box(0, 0, 10, 8, 90, base=5), "b": podium[~is_top], "c": podium[is_top]}
    assert set(roles(scene_of(groups=groups)).values()) == {"building"}


def test_zero_is_the_ground_unless_the_study_or_the_windows_say_otherwise():
    sunk = {"a": box(0, 0, 10, 8, 6, base=-3)}
    scene = scene_of(groups=sunk)
    assert wall_m2(scene) == WALLS_M2
    assert [note for note in scene.warnings if "building." in note] == [
        "a.obj reaches 3.0 m below zero, which is taken for the ground: nothing lower gets panels. "
        "Set building.ground_level if that is wrong."
    ]
    assert wall_m2(scene_of(groups=sunk, ground_level=-3)) == 36 * 9
    assert wall_m2(scene_of(groups=sunk | {"windows": GLASS - [0, 0, 3]})) == 36 * 9


def test_like_buildings_are_a_question_with_a_list():
    with pytest.raises(
        sunclad.InputError, match=r"(?s)3 buildings.*building\.select.*1  'b' at \[2"
    ):
        scene_of(groups=STREET)
    scene = scene_of(groups=STREET, purpose="inspection")
    assert (scene.facades, scene.warnings[0]) == ((), scene.evidence.question)
    found = [(c.name, c.footprint.area, c.height_m) for c in scene.evidence.candidates]
    assert found == [
        (name, pytest.approx(area, rel=0.04), height)
        for name, area, height in (("b", 96, 9), ("c", 100, 6), ("a", 80, 6))
    ]


@pytest.mark.parametrize("select", [3, [3.0], "3", "A", (5, 4), (-1, -1)])
def test_one_building_is_picked_and_the_others_shade_it(select):
    scene = scene_of(groups=STREET, select=select)
    assert (wall_m2(scene), len(scene.context)) == (WALLS_M2, 24)


def test_buildings_on_one_layer_are_picked_by_a_point_or_all_together():
    groups = {"a": joined(STREET.values())}
    assert wall_m2(scene_of(groups=groups, select=(5, 4))) == WALLS_M2
    assert wall_m2(scene_of(groups=groups, select="all")) == WALLS_M2 + 40 * 9 + 40 * 6
    assert wall_m2(scene_of(groups=groups, layers="a")) == WALLS_M2 + 40 * 9 + 40 * 6
    for select, fault in ((4, "no building"), ((90, 90), "no building"), ("a", "3 buildings")):
        with pytest.raises(sunclad.InputError, match=f"fits {fault}"):
            scene_of(groups=groups, select=select)


@pytest.mark.parametrize(
    ("groups", "why"),
    [
        (STREET | {"windows": GLASS}, "only it has windows"),
        ({"Proposal": HOUSE, "b": STREET["b"]}, "named like a building's"),
        ({"a": HOUSE, "b": box(14, 0, 20, 6, 3)}, "the others are outbuildings"),
    ],
)
def test_a_building_is_guessed_only_with_a_reason(groups, why):
    scene = scene_of(groups=groups)
    assert wall_m2(scene) == WALLS_M2
    assert any(why in note and "building.select" in note for note in scene.warnings)


def test_shades_over_the_rooms_are_a_roof():
    pitch = np.array(
        [[(0, -1, 6), (10, -1, 6), (10, 4, 8)], [(0, -1, 6), (10, 4, 8), (0, 4, 8)]], float
    )
    shades = Part(
        "s", joined([pitch, pitch - [0, 5, 5]]), "fixture", np.arange(4) // 2, is_shade=True
    )
    scene = scene_of(Part("rooms", HOUSE, "building"), shades)
    assert roles(scene) == {"rooms": "building", "s": "fixture", "s::#building": "building"}
    assert [round(roof.free.area) for roof in scene.roofs if roof.tilt] == [round(10 * 29**0.5)]


@pytest.mark.parametrize(
    ("name", "wall", "window"),
    [
        ("duplex.ifc", 351.6, 73.41),
        ("duplex_names.obj", 351.6, 73.41),
        ("open_house.ifc", 104.66, 17.08),
        ("office_a_names.obj", 1694.8, 141.98),
        ("seb.xml", 144.9, 18.4),
        ("revit_rac_basic.xml", 394.21, 219.21),
        ("single_family.3dm", 150.4, 29.9),
    ],
)
def test_published_models_have_their_own_areas(name, wall, window):
    facts = sunclad.inspect(real("models", name))
    assert [facts["wall_area_m2"], facts["window_area_m2"]] == pytest.approx(
        [wall, window], rel=0.05
    )


@pytest.mark.parametrize(
    ("name", "question"),
    [("hidden_core.3dm", "Which is the building"), ("building_solids.3dm", "Which is yours")],
)
def test_published_models_that_leave_a_question(name, question):
    assert question in sunclad.inspect(real("models", name))["warnings"][0]


def test_a_cornice_is_not_the_ground():
    ring = shapely.box(-3, -3, 13, 11) - shapely.box(0.5, 0.5, 9.5, 7.5)
    for band in (ring, shapely.box(-9, -3, 19, 1)):
        scene = scene_of(groups={"a": box(0, 0, 10, 8, 30), "b": prism(band, 8, 8.1)})
        assert "ground" not in roles(scene).values()


def test_a_turned_building_that_lies_on_its_side_is_stood_up():
    lying = turned(HOUSE, 30)[:, :, [0, 2, 1]] * [1, 1, -1] + 50
    scene = scene_of(groups={"a": lying})
    assert (scene.frame.up, wall_m2(scene)) == ("y", WALLS_M2)
    assert "Set building.up" in scene.warnings[0]
    assert scene_of(groups={"a": lying}, up="z").frame.up == "z"


def test_a_house_with_a_pitched_roof_is_left_standing():
    gable = prism(shapely.Polygon([(0, 0), (8, 0), (8, 3), (4, 8), (0, 3)]), 0, 12)
    scene = scene_of(groups={"a": gable[:, :, [0, 2, 1]]})
    assert (scene.frame.up, scene.warnings) == ("z", ())


def test_many_materials_and_no_glass_get_a_note():
    parts = (Part("a", faces, material=f"M{n}") for n, faces in enumerate(np.split(HOUSE, 3)))
    [note] = scene_of(*parts).warnings
    assert "none of its 3 materials" in note
    assert "building.window_layers" in note


def test_storeys_of_the_energy_model_follow_the_file_unless_the_study_sets_them():
    model = ModelFile(
        (Part("a", box(0, 0, 10, 8, 12, base=-3)),), "m", floor_levels=(-3, 0, 1, 5, 8, 11.5)
    )
    scene = build_scene(Path("a.ifc"), model, Building(), Context(), None)
    assert storey_levels(scene, Building()).tolist() == [0, 5, 8, 12]
    assert storey_levels(scene, Building(storey_height_m=3)).tolist() == [0, 3, 6, 9, 12]


@pytest.mark.parametrize("place", [(85_000, 445_000, -2), (80, 60, -4)])
def test_a_house_below_the_sea_stands_on_its_foot(place):
    scene = scene_of(groups={"a": HOUSE + np.array(place)})
    assert wall_m2(scene) == WALLS_M2
    assert "yet its foot is taken for the ground" in scene.warnings[0]


def test_a_wall_keeps_its_id_though_a_larger_fence_is_left_bare():
    groups = {"a": HOUSE, "b": box(1, -1.5, 41, -1.4, 2)}
    places = [
        {f.id: round(f.outline.area) for f in scene_of(groups=groups, **keys).facades}
        for keys in ({}, {"pv_layers": "b"})
    ]
    assert (places[0]["south-2"], places[1]["south-2"], places[1]["south-1"]) == (60, 60, 80)


def test_a_high_garden_wall_all_round_is_not_clad():
    ring = prism(shapely.box(-8, -8, 18, 16) - shapely.box(-7.7, -7.7, 17.7, 15.7), 0, 3.2)
    scene = scene_of(groups={"a": joined([HOUSE, ring])})
    assert (wall_m2(scene), round(scene.roofs[0].outline.area)) == (WALLS_M2, 80)


def test_galleries_in_a_courtyard_do_not_make_it_a_roofless_room():
    def ring(half_m, thick_m):
        return shapely.box(
            -half_m - thick_m, -half_m - thick_m, half_m + thick_m, half_m + thick_m
        ) - shapely.box(-half_m, -half_m, half_m, half_m)

    decks = [prism(ring(6, 2), z - 0.2, z) for z in (3, 6, 9)]
    rails = [prism(ring(6, 0.05), z, z + 1.1) for z in (3, 6, 9)]
    scene = scene_of(groups={"a": joined([prism(ring(8, 8), 0, 12), *decks, *rails])})
    assert round(scene.roofs[0].outline.area) == 32**2 - 16**2
    assert wall_m2(scene) > 4 * 32 * 12 + 4 * 16 * 3
    assert "stands free" in scene.warnings[-1]


def test_light_is_mapped_on_all_buildings_without_a_question():
    scene = scene_of(groups=STREET, purpose="sunlight")
    assert (len(scene.building), "taken as one" in scene.warnings[-1]) == (36, True)

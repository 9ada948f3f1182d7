"""The page of a model in a real browser, clicked where its colours are."""

import io
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import distance_transform_edt

import sunclad
from benchmarks import scenes
from sunclad.jobs.model_facts import inspect_model
from sunclad.study.load import read_settings
from sunclad.study.schema import Building
from sunclad.writers.model_geometry import parts_data
from sunclad.writers.study_lines import toml_text
from tests.helpers import write_obj

NAME = '</script><img_src=x_onerror="throw(1)">&8"_windows'
HUES = {
    "window": lambda red, green, blue: blue - red > 70,
    "installable": lambda red, green, blue: (red - blue > 130) & (green > 140),
    "context": lambda red, green, blue: (abs(red - blue) < 9) & (red > 110) & (red < 185),
}


def click_on(page, role):
    """Click deep inside the largest patch of a role's colour."""
    canvas = page.locator("#view > canvas")
    page.wait_for_selector(".labels[data-settled]", state="attached")
    pixels = np.array(Image.open(io.BytesIO(canvas.screenshot())).convert("RGB"), int)
    depth = distance_transform_edt(np.pad(HUES[role](*np.moveaxis(pixels, 2, 0)), 1))[1:-1, 1:-1]
    assert depth.max() > 3
    row, column = np.unravel_index(depth.argmax(), depth.shape)
    canvas.click(timeout=20_000, position={"x": int(column), "y": int(row)})


def line_in(page, card):
    code = page.locator(f"#picked-{card} .line code")
    return code.get_attribute("data-table"), code.inner_text()


def study_with(folder, *lines):
    """Write a study, with each line pasted under its table."""
    tables = {"site": [f"weather = {toml_text(str(scenes.GOLDEN))}"], "building": []}
    for table, line in (("building", 'model = "a.obj"'), *lines):
        tables.setdefault(table, []).append(line)
    text = "".join("\n".join([f"[{table}]", *own, ""]) for table, own in tables.items())
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def roles_in(page):
    rows = page.locator("#parts tbody tr").all_inner_texts()
    return {cells[0]: cells[2] for cells in (row.split("\t") for row in rows)}


@pytest.fixture
def house_model(tmp_path):
    parts = {
        "house": scenes.box(0, 0, 12, 8, 7),
        NAME: scenes.south_windows((2, 8), (3.5,), 2.4, 2.4),
        "neighbour": scenes.box(-6, 14, 18, 22, 12),
    }
    return write_obj(tmp_path / "a.obj", **parts)


def test_a_clicked_part_says_why_and_its_line_changes_its_role(visit, house_model, tmp_path):
    before = sunclad.inspect(house_model, output=tmp_path / "new" / "page.html")
    with visit(tmp_path / "new" / "page.html") as page:
        assert page.locator("img").count() == 0
        assert all(note in page.inner_text("#notes") for note in before["warnings"])
        assert roles_in(page) == {
            "house": "Building",
            NAME: "Window or door",
            "neighbour": "Context",
        }
        click_on(page, "window")
        assert page.inner_text("#picked-part h3") == NAME
        assert "Why" in page.inner_text("#picked-part")
        clad = line_in(page, "part")
        page.click("#picked-part .line button")
        assert page.evaluate("getSelection().toString()") == clad[1]
        click_on(page, "context")
        page.click("#picked-part [data-role=tree]")
        tree = line_in(page, "part")

    after = sunclad.inspect(study_with(tmp_path, clad, tree), output=tmp_path / "study.html")
    assert (before["window_area_m2"], after["window_area_m2"]) == (pytest.approx(11.52), 0)
    with visit(tmp_path / "study.html", width=360, webgl=False) as page:
        assert roles_in(page) == {"house": "Building", NAME: "Building", "neighbour": "Tree"}
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.fill("#parts input", "img_src")
        page.click("#parts tbody tr")
        page.click("#picked-part [data-role=tree]")
        assert tomllib.loads(line_in(page, "part")[1]) == {"tree_layers": ["neighbour", NAME]}
        assert "take it out of building.pv_layers" in page.inner_text("#picked-part")


def test_a_facade_gives_its_areas_and_the_line_that_selects_it(visit, house_model, tmp_path):
    facts = sunclad.inspect(house_model, output=tmp_path / "page.html")
    areas = {each["id"]: each["installable_area_m2"] for each in facts["facades"]}
    with visit(tmp_path / "page.html") as page:
        click_on(page, "installable")
        name = page.inner_text("#picked-facade h3")
        assert f"{areas[name]:.0f} m²" in page.inner_text("#picked-facade")
        assert line_in(page, "facade") == ("building", f'facades = ["{name}"]')
        assert page.inner_text("#picked-part h3") == "house"

        # Only the walls in view are labelled, and a row of the list turns to another.
        assert sorted(page.locator(".labels button").all_inner_texts()) == ["south-1", "west-1"]
        page.click("#facades tr:has-text('east-1')")
        page.click(".labels button:has-text('east-1')")
        assert page.inner_text("#picked-facade h3") == "east-1"


def test_one_of_several_buildings_is_picked_by_a_click(visit, tmp_path):
    blocks = [scenes.box(x, y, x + 14, y + 10, 9) for x in (0, 30, 60) for y in (0, 30)]
    model = write_obj(tmp_path / "a.obj", blocks=np.concatenate(blocks))
    facts = sunclad.inspect(study_with(tmp_path), output=tmp_path / "page.html")
    with visit(tmp_path / "page.html") as page:
        assert page.inner_text("#question").startswith("a.obj: it has 6 buildings.")
        page.click(".labels .building:text-is('4')")
        assert page.locator(".labels .building").count() == len(facts["buildings"]) == 6
        line = line_in(page, "building")
    picked = sunclad.inspect(study_with(tmp_path, line))
    assert [each["number"] for each in picked["buildings"] if each["chosen"]] == [4]

    sunclad.inspect(model, select=4, output=tmp_path / "page.html")
    with visit(tmp_path / "page.html") as page:
        click_on(page, "context")
        other = int(page.inner_text("#picked-building h3").split(":")[0])
        assert other != 4
        assert line_in(page, "building") == ("building", f"select = {other}")


@pytest.mark.parametrize("name", ["Gelände", 'Wall 8".001', "a\\b.001", "5' 6\" \\n", "a\x7f\tb #"])
def test_any_name_comes_back_from_a_study(tmp_path, name):
    path = tmp_path / "a.toml"
    path.write_text(f"layers = [{toml_text(name)}, {toml_text(name)}]", encoding="utf-8")
    assert read_settings(path) == {"layers": [name, name]}


def test_a_surveys_terrain_is_shown_though_it_is_no_part(house_model):
    scene = inspect_model(house_model, Building())[0].scene
    survey = scenes.box(-50, -50, 50, 50, 0, base=-1)
    data = parts_data(replace(scene, context=np.concatenate([scene.context, survey])))
    assert [part["name"] for part in data["parts"] if "survey" in part["reason"]] == [""]
    assert len(data["meshes"]["ground"]["faces"]) == 3 * len(survey)

import json

import numpy as np
import pytest

import sunclad
from benchmarks import scenes
from sunclad.cli.main import main
from tests.helpers import write_obj


def test_a_doubt_names_its_flag_and_the_flag_decides_it(tmp_path, capsys):
    np.savetxt(tmp_path / "a.csv", np.tile([2, 6], 8760), fmt="%d")
    assert main(["inspect", str(tmp_path / "a.csv")]) == 2
    assert "With this command, use --unit." in capsys.readouterr().err
    assert main(["inspect", str(tmp_path / "a.csv"), "--unit", "kW", "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["step_minutes"], facts["annual_kwh"]) == (30, 4 * 8760)
    assert (facts["peak_kw"], facts["hourly_peak_kw"]) == (6, 4)


def test_a_study_is_read_with_its_demand(study_file, tmp_path):
    facts = sunclad.inspect(study_file())
    assert facts["demand_kwh"] == pytest.approx(np.loadtxt(tmp_path / "load.csv").sum())


def test_an_image(tmp_path):
    image = pytest.importorskip("PIL.Image")
    image.new("L", (40, 30)).save(tmp_path / "a.png")
    facts = sunclad.inspect(tmp_path / "a.png")
    assert (facts["width_px"], facts["height_px"], facts["mode"]) == (40, 30, "L")


def test_a_city_model_is_counted_and_is_not_taken_for_one_building(tmp_path, study_file):
    def house(first):
        faces = [[[first, first + 1, first + 2]]]
        return {
            "type": "Building",
            "geometry": [{"type": "MultiSurface", "lod": "1", "boundaries": faces}],
        }

    city = {
        "type": "CityJSON",
        "version": "2.0",
        "transform": {"scale": [1, 1, 1], "translate": [0, 0, 0]},
        "CityObjects": {"a": house(0), "b": house(3)},
        "vertices": [[x, y, z] for y in (0, 20) for x, z in ((0, 0), (9, 0), (9, 9))],
    }
    (tmp_path / "a.city.json").write_text(json.dumps(city), encoding="utf-8")
    assert sunclad.inspect(tmp_path / "a.city.json")["buildings"] == 2
    undecided = study_file(building={"model": "a.city.json"})
    assert "Name one in building.layers, from 'a', 'b'" in sunclad.inspect(undecided)["question"]
    with pytest.raises(sunclad.InputError, match="Which is yours"):
        sunclad.evaluate(sunclad.load_study(undecided))
    chosen = study_file(building={"model": "a.city.json", "layers": "b"})
    assert sunclad.inspect(chosen)["wall_area_m2"] == pytest.approx(40.5, abs=0.1)


@pytest.fixture
def blocks(tmp_path):
    """Six like buildings in millimetres, far from the origin, of which none is the obvious one."""
    boxes = [scenes.box(x, y, x + 14, y + 10, 9) for x in (500, 530, 560) for y in (-90, -60)]
    return str(write_obj(tmp_path / "blocks.obj", blocks=1000 * np.concatenate(boxes)))


def test_a_building_is_selected_by_its_number_or_its_point(blocks, capsys):
    def facts(*flags):
        assert main(["inspect", blocks, "--units", "mm", "--json", *flags]) == 0
        return json.loads(capsys.readouterr().out)

    asked = facts()
    assert asked["question"] == asked["warnings"][0]
    assert (asked["facades"], asked["north"], len(asked["buildings"])) == ([], 0, 6)
    third = asked["buildings"][2]
    assert (third["footprint_m2"], third["height_m"]) == pytest.approx((140, 9), rel=0.1)
    for choice in ("3", "{},{}".format(*third["point"])):
        picked = facts("--select", choice)
        assert "question" not in picked
        assert [each["number"] for each in picked["buildings"] if each["chosen"]] == [3]
        assert picked["size_m"] == [14, 10, 9]


def test_init_writes_the_page_and_the_key_that_settles_a_question(blocks, tmp_path, capsys):
    study = tmp_path / "new" / "study.toml"
    flags = ["--weather", str(scenes.GOLDEN), "--units", "mm", "-o", str(study)]
    assert main(["init", blocks, *flags]) == 0
    streams = capsys.readouterr()
    assert streams.err.startswith("Question: ")
    assert f"Open {study.with_name('study-model.html')}" in streams.out
    assert study.with_name("study-model.html").is_file()
    assert "question" in sunclad.inspect(study)
    assert len(sunclad.inspect(study, select=2)["facades"]) == 4
    study.write_text(study.read_text("utf-8").replace("# select =", "select ="), "utf-8")
    assert len(sunclad.inspect(study)["facades"]) == 4

    path, notes = sunclad.init(blocks, scenes.GOLDEN, tmp_path, units="mm", select=[505e3, -85e3])
    assert sunclad.load_study(path).building.select == (505e3, -85e3)
    assert isinstance(notes, list)


@pytest.mark.parametrize(
    ("name", "page", "cure"),
    [("house.obj", "house.obj", "such as page.html"), ("load.csv", "a.html", "Leave out -o")],
)
def test_a_page_is_only_of_a_model_and_never_replaces_one(study_file, tmp_path, name, page, cure):
    with pytest.raises(sunclad.InputError, match=cure):
        sunclad.inspect(tmp_path / name, output=tmp_path / page)


def test_a_model_that_cannot_be_read_is_told_what_to_export(tmp_path):
    (tmp_path / "a.rvt").write_bytes(b"Revit")
    with pytest.raises(sunclad.InputError, match=r"In Revit, export it as \.ifc"):
        sunclad.inspect(tmp_path / "a.rvt")

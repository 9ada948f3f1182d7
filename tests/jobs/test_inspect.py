import json

import numpy as np
import pytest

import sunclad
from sunclad.cli.main import main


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
    with pytest.raises(sunclad.InputError, match=r"Name one in building\.layers, from 'a', 'b'"):
        sunclad.inspect(study_file(building={"model": "a.city.json"}))
    chosen = study_file(building={"model": "a.city.json", "layers": "b"})
    assert sunclad.inspect(chosen)["wall_area_m2"] == pytest.approx(40.5, abs=0.1)

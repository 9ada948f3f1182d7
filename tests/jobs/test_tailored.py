import csv
import json
import re
from collections import Counter

import ezdxf
import numpy as np
import pytest
import rhino3dm

import sunclad
from benchmarks import scenes
from sunclad.geometry.triangles import from_loops, joined, normals_and_areas
from sunclad.jobs.designs.alternatives import summarised
from sunclad.jobs.designs.evaluate import prepare
from sunclad.jobs.designs.given import checked_layout
from sunclad.model.extras import has_extra
from sunclad.simulation.performance import simulate_system
from sunclad.writers.designs import saved_design
from tests.helpers import write_obj, write_study


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A house with a gable to the south, and its result."""
    folder = tmp_path_factory.mktemp("tailored")
    gable = np.array([[0, 0, 0], [12, 0, 0], [12, 0, 7], [6, 0, 11], [0, 0, 7]], float)
    back = gable + np.array([0, 8, 0])
    sides = [np.array([gable[i], back[i], back[i - 4], gable[i - 4]]) for i in range(5)]
    walls = joined(map(from_loops, [gable, back[::-1], *sides]))
    write_obj(folder / "house.obj", walls=walls, windows=scenes.south_windows((2, 8), (4.0,)))
    np.savetxt(folder / "load.csv", scenes.working_day_demand(8), fmt="%.3f")
    sunclad.save_result(sunclad.evaluate(study_in(folder), pattern="tailored"), folder / "out")
    return folder


@pytest.fixture(scope="module")
def result(folder):
    return sunclad.load_result(folder / "out")


def study_in(folder, **sections):
    base = {
        "site": {"weather": scenes.GOLDEN},
        "building": {"model": "house.obj", "units": "m", "facades": ["south", "east"]},
        "demand": {"file": "load.csv"},
    }
    return sunclad.load_study(write_study(folder / "study.toml", base, sections))


def area_m2(panels):
    loops = (from_loops(np.array(panel.outline or panel.corners)) for panel in panels)
    return normals_and_areas(joined(loops))[1].sum()


def test_inactive_panels_are_kept_apart_and_power_follows_the_cells(result):
    assert result.totals["panel_count"] == len(result.panels)
    assert any(panel.outline for panel in result.inactive_panels)
    assert not any(panel.outline for panel in result.panels)
    for panel in result.panels:
        assert panel.power_w == pytest.approx(410 * panel.cells / 108, abs=1e-3)
    assert result.totals["kwp"] == pytest.approx(sum(p.power_w for p in result.panels) / 1000)


def test_the_bill_is_a_schedule_of_sizes(result):
    watts = Counter()
    for line in result.materials:
        if line.item == "PV module":
            watts[int(re.search(r"(\d+) W", line.description)[1])] += line.quantity
    assert watts == Counter(round(panel.power_w) for panel in result.panels)
    inactive_m2 = sum(line.quantity for line in result.materials if line.item == "Inactive panel")
    assert inactive_m2 == pytest.approx(area_m2(result.inactive_panels), abs=0.02)


def test_drawings_and_exports_hold_the_inactive_panels_on_their_own_layer(folder, result):
    out, south = folder / "out", sum(p.surface == "south-1" for p in result.inactive_panels)
    svg = (out / "elevation-south-1.svg").read_text(encoding="utf-8")
    assert svg.count('class="inactive"') == south > 0
    assert len(ezdxf.readfile(out / "elevation-south-1.dxf").query('*[layer=="INACTIVE"]')) == south
    model = rhino3dm.File3dm.Read(str(out / "layout.3dm"))
    layers = Counter(model.Layers[each.Attributes.LayerIndex].Name for each in model.Objects)
    assert layers["Inactive panels"] == len(result.inactive_panels)
    with (out / "panels.csv").open(encoding="utf-8-sig") as file:
        assert [int(row["cells"]) for row in csv.DictReader(file)] == [
            p.cells for p in result.panels
        ]


@pytest.mark.parametrize("suffix", ["3dm", "hbjson", "ifc"])
def test_a_layout_that_is_read_back_keeps_its_inactive_panels_inactive(folder, result, suffix):
    if suffix == "ifc" and not has_extra("ifc"):
        pytest.skip("needs the extra ifc")
    again = sunclad.simulate(study_in(folder, panels={"model": f"out/layout.{suffix}"}))
    assert len(again.panels) == len(result.panels)
    assert area_m2(again.inactive_panels) == pytest.approx(area_m2(result.inactive_panels), 1e-3)
    if suffix != "ifc":  # which comes back without its notes
        for key in ("kwp", "energy_kwh", "cost"):
            assert again.totals[key] == pytest.approx(result.totals[key], rel=2e-3)
        surfaces = (Counter(p.surface for p in each.inactive_panels) for each in (again, result))
        assert next(surfaces) == next(surfaces)


def test_another_design_is_drawn_as_it_would_be_if_chosen(folder, result):
    study = study_in(folder)
    prepared, layout = prepare(study), checked_layout(study, {"pattern": "tailored"})
    cladding = prepared.cladding
    design = dict.fromkeys(cladding.sides, layout)
    performance = simulate_system(cladding.simulator, cladding.system(design), prepared.market)
    other, saved = summarised(1, design, performance, study), saved_design(result)
    for name in ("groups", "inactive"):
        one, two = (
            np.sort(np.concatenate([g.outlines.reshape(-1, 3) for g in getattr(each, name)]), 0)
            for each in (other, saved)
        )
        assert one == pytest.approx(two, abs=1e-3)


def test_modules_that_are_cut_off_become_inactive(folder, result):
    fewer = sunclad.evaluate(study_in(folder), pattern="tailored", max_panels=5)
    assert len(fewer.panels) == 10
    whole, cut = (area_m2([*each.panels, *each.inactive_panels]) for each in (result, fewer))
    assert cut == pytest.approx(whole)


def test_a_folder_from_before_inactive_panels_opens(result, tmp_path):
    path = sunclad.save_result(result, tmp_path / "old") / "result.json"
    content = json.loads(path.read_text(encoding="utf-8"))
    assert len(content.pop("inactive_panels")) == len(result.inactive_panels)
    path.write_text(json.dumps(content), encoding="utf-8")
    assert sunclad.load_result(path.parent).inactive_panels == ()

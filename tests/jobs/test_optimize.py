import itertools

import numpy as np
import pytest

import sunclad
from benchmarks import scenes
from sunclad.jobs.designs.evaluate import prepare, score_design
from sunclad.jobs.designs.given import checked_design
from sunclad.jobs.designs.in_turn import thesis_hours
from sunclad.jobs.designs.optimize import optimize_prepared
from sunclad.model.panels import Layout
from sunclad.simulation.simulator import Execution
from tests.helpers import write_obj, write_study

GRID = {"tilt": [30, 60, 90], "pan": [0, 30], "rotation": [0, 90], "gap_h": 0, "gap_v": [0, 1, 2]}


def optimize(study_file, sections=None, **options):
    return sunclad.optimize(sunclad.load_study(study_file(**sections or {})), **options)


def objectives(totals):
    return (-totals["self_sufficiency"], totals["payback_years"], totals["ghg_g_per_kwh"])


def beats(one, other):
    return all(np.less_equal(one, other)) and one != other


def test_the_seed_decides_the_result_and_the_workers_do_not(study_file):
    sections = {"building": {"facades": ["south", "west"]}}
    one, three, other = (
        optimize(study_file, sections, workers=workers, seed=seed)
        for workers, seed in ((1, 5), (3, 5), (3, 6))
    )
    assert (one.front, one.totals, one.panels) == (three.front, three.totals, three.panels)
    assert other.front != one.front
    values = [objectives(design.totals) for design in one.front]
    assert len(set(values)) == len(values)
    assert not any(beats(a, b) for a, b in itertools.permutations(values, 2))
    assert {len(design.design) for design in one.front} == {1, 2}


def test_the_exhaustive_front_is_that_of_every_layout_evaluated_alone(study_file):
    result = optimize(study_file, {"search": GRID}, algorithm="exhaustive")
    assert result.search["evaluations"] == 36
    prepared = prepare(sunclad.load_study(study_file()))
    layouts = itertools.product(GRID["tilt"], GRID["pan"], GRID["rotation"], [0], GRID["gap_v"])
    every = {
        objectives(score_design(prepared, {"south": Layout(*each)}).totals) for each in layouts
    }
    exact = sorted(one for one in every if not any(beats(other, one) for other in every))
    assert np.array([objectives(d.totals) for d in result.front]) == pytest.approx(np.array(exact))


def test_every_row_of_the_front_is_what_evaluate_gives_where_wings_shade_each_other():
    search = {"population": 8, "generations": 3}
    prepared = scenes.prepared(
        scenes.courtyard(), building={"facades": ["south-2", "west-2"]}, search=search
    )
    front = optimize_prepared(prepared, Execution()).front
    assert any(len(row.design) == 2 for row in front)
    for row in front:
        design = checked_design(prepared.study, row.design)
        assert row.totals == pytest.approx(score_design(prepared, design).totals, rel=1e-4)


@pytest.mark.parametrize(("weights", "index"), [((1, 0, 0), 0), ((0, 1, 0), 1), ((0, 0, 1), 2)])
def test_one_weight_chooses_that_objectives_best(study_file, weights, index):
    result = optimize(study_file, weights=weights)
    best = min(objectives(design.totals)[index] for design in result.front)
    assert objectives(result.totals)[index] == pytest.approx(best)
    assert result.front[result.search["chosen_id"] - 1].design == result.design


@pytest.mark.parametrize("order", ["together", "in_turn"])
def test_limits_hold_for_the_whole_building(study_file, order):
    limits = {"max_cost": 15_000, "max_kwp": 6, "max_payback_years": 14, "generations": 8}
    sections = {"building": {"facades": ["south", "east"]}, "layout": {"max_standoff_m": 0.8}}
    result = optimize(study_file, sections | {"search": limits | {"order": order}})
    for design in result.front:
        assert design.totals["cost"] <= 15_000
        assert design.totals["kwp"] <= 6
        assert design.totals["payback_years"] <= 14
    south = np.array([panel.corners for panel in result.panels if panel.surface == "south-1"])
    assert south[:, :, 1].min() >= -0.801


def test_other_objectives_and_a_choice_of_modules(study_file):
    path = study_file(search={"objectives": ["npv", "yield"], "generations": 8})
    better = '[[search.modules]]\nname = "better"\npower_w = 470\n'
    path.write_text(path.read_text("utf-8") + better, encoding="utf-8")
    result = sunclad.optimize(sunclad.load_study(path), weights=[1, 0])
    assert result.design["south"]["module"] == "better"
    assert result.totals["npv"] == pytest.approx(max(d.totals["npv"] for d in result.front))


def test_the_preset_takes_the_sunniest_side_first(study_file):
    sections = {"preset": "bakmohammadi2023", "building": {"facades": ["east", "south"]}}
    result = optimize(study_file, sections)
    assert list(result.design) == ["south", "east"]
    assert result.totals["payback_years"] == pytest.approx(
        2.8 * 420 * len(result.panels) / (0.1015 * result.totals["energy_kwh"])
    )
    assert any("really one objective" in warning for warning in result.warnings)


def test_the_thesis_gives_each_side_half_of_the_daylight():
    ghi = np.tile(np.isin(np.arange(24), range(6, 18)) * 100.0, 365)
    hours = {
        s: np.flatnonzero(thesis_hours(ghi, s)[:24]).tolist() for s in ("east", "south", "west")
    }
    assert hours == {"east": [*range(6, 12)], "south": [*range(9, 15)], "west": [*range(12, 18)]}


def test_a_search_in_which_nothing_pays_back_still_chooses(study_file):
    result = optimize(study_file, {"prices": {"buy": 0, "sell": 0}})
    assert result.totals["payback_years"] is None
    assert result.totals["panel_count"] > 0


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"layout": {"min_height_m": 50}}, "no panel fits"),
        ({"search": {"max_payback_years": 1}}, r"max_payback_years = 1 \(the least found is"),
        ({"building": {"facades": ["suoth"]}}, "Did you mean 'south'"),
    ],
)
def test_a_search_that_can_find_nothing_says_why(study_file, sections, message):
    with pytest.raises(sunclad.InputError, match=message):
        optimize(study_file, sections)


def test_radiance_can_drive_a_search_and_verify_one(tmp_path):
    write_obj(tmp_path / "kiosk.obj", walls=scenes.box(0, 0, 2.1, 2, 2.1))
    np.savetxt(tmp_path / "load.csv", scenes.working_day_demand(1))
    search = GRID | {"pan": 0, "rotation": 0, "gap_v": 2, "extended": False, "population": 4}
    settings = {
        "site": {"weather": scenes.GOLDEN},
        "building": {"model": "kiosk.obj", "facades": "south"},
        "demand": {"file": "load.csv"},
        "search": search,
    }
    study = sunclad.load_study(write_study(tmp_path / "study.toml", settings))
    slow, fast = sunclad.optimize(study, engine="radiance"), sunclad.optimize(study, verify=True)
    assert slow.search["evaluations"] == 3
    assert slow.design == fast.design
    check = fast.details["verification"]
    assert check["radiance_energy_kwh"] == pytest.approx(slow.totals["energy_kwh"], rel=0.003)
    assert 0 < abs(check["energy_difference"]) < 0.02

"""Version 2's search: roofs, walls and the battery against one demand."""

import json

import numpy as np
import pytest

import sunclad
from benchmarks.advice import EVENINGS, STEADY
from sunclad.cli.main import main
from sunclad.study.presets import PRESETS

CREDIT = {"cladding_credit_per_m2": 300}
SIDES = {"facades": ["south", "west"]}


@pytest.fixture
def study(study_file, tmp_path):
    def load(demand_kwh=None, **sections):
        if demand_kwh is not None:
            np.savetxt(tmp_path / "load.csv", demand_kwh)
        settings = {"version": 2, "building": SIDES, "size": STEADY} | sections
        return sunclad.load_study(study_file(**settings))

    return load


def npv(result):
    return result.totals["npv"]


@pytest.mark.parametrize(
    ("demand_kwh", "sections"),
    [
        (None, {"prices": CREDIT, "battery": {"cost_per_kwh": 2000}}),
        (EVENINGS * 3, {"prices": {"sell": 0}, "battery": {"cost_per_kwh": 2000}}),
        (EVENINGS * 2, {"prices": {"buy": 0.4, "sell": 0}, "battery": {"cost_per_kwh": 250}}),
    ],
    ids=["walls pay", "part of the roof is enough", "a battery pays"],
)
def test_one_search_is_as_good_as_sizing_and_sizing_as_the_roof(study, demand_kwh, sections):
    settings = study(demand_kwh, **sections)
    roofs, size, best = (job(settings) for job in (sunclad.roofs, sunclad.size, sunclad.optimize))
    assert npv(best) >= 0.99 * npv(size) > 0
    assert npv(size) >= npv(roofs)
    assert npv(best) == max(design.totals["npv"] for design in best.front)
    assert bool(best.totals["battery_kwh"]) == (sections["battery"]["cost_per_kwh"] < 300)
    assert all(panel.on_roof for panel in best.panels) == (demand_kwh is not None)


def test_the_choice_stands_beside_the_simpler_ones_and_each_part_has_its_gain(study):
    settings = study(prices=CREDIT)
    result = sunclad.optimize(settings)
    advice = result.details["advice"]
    alone = {name: totals["npv"] for name, totals in advice["compared"].items()}
    walls = sunclad.optimize(study(prices=CREDIT, search={"surfaces": "walls"}))
    flush = sunclad.evaluate(settings, mounting="flush")
    assert not any(panel.on_roof for panel in (*walls.panels, *flush.panels))
    assert alone["The walls alone"] == pytest.approx(npv(walls), rel=0.01)
    assert alone["The roof alone"] >= npv(sunclad.roofs(settings)) - 1e-6
    assert npv(result) > max(alone.values())
    assert alone["The walls alone"] >= alone["Plain flush cladding"] >= npv(flush) - 1e-6
    added = {part["part"]: part for part in advice["added"]}
    rest = {name: layout for name, layout in result.design.items() if name != "south"}
    gain = npv(result) - npv(sunclad.evaluate(settings, design=rest))
    assert added["south-1"]["npv"] == pytest.approx(gain, rel=0.01)
    assert sum(part["panel_count"] for part in added.values()) == len(result.panels)


@pytest.mark.parametrize("wiring", ["optimisers", "strings"])
def test_every_design_of_the_front_comes_back_exactly(study, wiring):
    search = {"patterns": ["grid", "fitted", "tailored"], "population": 18, "generations": 2}
    settings = study(prices=CREDIT, search=search, electrics={"wiring": wiring})
    result = sunclad.optimize(settings)
    kinds = {("smallest", False): min(result.front, key=lambda row: row.totals["kwp"])}
    for row in result.front:
        for name, values in row.design.items():
            kinds[values.get("pattern", name), bool(values.get("max_panels"))] = row
    assert {name for name, _ in kinds} >= {"fitted", "roof-1", "battery"}
    for row in kinds.values():
        again = sunclad.evaluate(settings, design=json.loads(json.dumps(row.design)))
        assert again.totals == pytest.approx(row.totals, rel=1e-6)
    assert sunclad.evaluate(settings, design=result.design).panels == result.panels


@pytest.mark.parametrize("pattern", ["grid", "fitted", "tailored"])
def test_the_export_line_gives_the_chosen_design_in_any_pattern(study, tmp_path, pattern):
    study(prices=CREDIT, search={"patterns": pattern})
    path, first, second = (str(tmp_path / name) for name in ("study.toml", "first", "second"))
    assert main(["optimize", path, "-o", first]) == 0
    chosen = sunclad.load_result(first)
    assert chosen.design["south"]["pattern"] == pattern
    design = f"{first}:{chosen.search['chosen_id']}"
    assert main(["evaluate", path, "--design", design, "-o", second]) == 0
    again = sunclad.load_result(second)
    assert (again.panels, again.design) == (chosen.panels, chosen.design)
    assert again.totals == pytest.approx(chosen.totals)


def test_evaluate_takes_the_design_of_roofs(study):
    roofs = sunclad.roofs(study())
    assert sunclad.evaluate(study(), design=roofs.design).panels == roofs.panels


def test_with_weights_the_front_still_holds_the_best_npv(study):
    plain, weighted = (sunclad.optimize(study(), weights=each) for each in (None, (1, 0, 0)))
    assert weighted.totals["self_sufficiency"] > plain.totals["self_sufficiency"]
    assert max(row.totals["npv"] for row in weighted.front) == npv(plain) > npv(weighted)


def test_the_workers_change_nothing(study):
    one, three = (sunclad.optimize(study(prices=CREDIT), workers=n) for n in (1, 3))
    assert (one.front, one.panels) == (three.front, three.panels)


@pytest.mark.parametrize("order", ["together", "in_turn"])
def test_limits_and_rules_hold_on_the_whole_front(study, order):
    search = {"max_kwp": 9, "order": order}
    result = sunclad.optimize(study(search=search, layout={"min_tilt": 30, "min_panels": 6}))
    assert 8.1 < result.totals["kwp"] <= 9
    assert all(row.totals["kwp"] <= 9 for row in result.front)
    assert min(v.get("tilt", 90) for row in result.front for v in row.design.values()) >= 30
    assert min(len(group) for d in result.exhibits.alternatives for group in d.groups) >= 3


def test_a_wall_whose_scaffold_costs_more_than_it_earns_stays_bare(study):
    cheap, dear = (study(prices=CREDIT | {"access_per_m2": price}) for price in (0, 900))
    for job in (sunclad.optimize, sunclad.size):
        assert not all(panel.on_roof for panel in job(cheap).panels)
        assert all(panel.on_roof for panel in job(dear).panels)


def test_if_nothing_pays_that_is_said_first(study, tmp_path, capsys):
    study(prices={"buy": 0.03, "sell": 0})
    assert main(["optimize", str(tmp_path / "study.toml"), "-o", str(tmp_path / "out")]) == 0
    assert capsys.readouterr().out.strip().startswith("Nothing pays")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.index('id="verdict"') < page.index("<h1") < page.index("Wind, fire and structure")
    assert not sunclad.size(study(prices={"fixed_cost": 1e6})).panels


@pytest.mark.parametrize(
    ("layout", "search", "message"),
    [
        ({"min_panels": 500}, {}, "Ease layout.min_panels = 500"),
        ({"min_panels": 500}, {"surfaces": "roofs"}, "layout.min_panels"),
        ({"max_height_m": 0.6}, {"surfaces": "walls"}, "Ease layout.max_height_m = 0.6"),
        ({"max_standoff_m": 0.03}, {"surfaces": "walls"}, "Ease layout.max_standoff_m"),
        ({"min_tilt": 50}, {"tilt": [20, 40], "mountings": "rack"}, "layout.min_tilt = 50"),
        ({}, {"surfaces": "walls", "mountings": "rack", "gap_h": 3, "gap_v": 3}, "lone_racks"),
        ({}, {"max_cost": 2500}, r"search.max_cost = 2500 \(the least"),
    ],
)
def test_rules_that_leave_no_design_name_the_key_to_ease(study, layout, search, message):
    with pytest.raises(sunclad.InputError, match=message):
        sunclad.optimize(study(layout=layout, search=search))


def test_version_1_keeps_its_scope_and_gets_one_line_on_version_2(study):
    result = sunclad.optimize(study(version=1))
    assert {v["pattern"] for row in result.front for v in row.design.values()} == {"grid"}
    assert result.totals["cost"] == pytest.approx(len(result.panels) * 1.722 * 1.134 * 450)
    assert sum("version = 2" in warning for warning in result.warnings) == 1
    assert not any("version = 2" in warning for warning in sunclad.evaluate(study()).warnings)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_the_same_in_both_versions(study, preset):
    one, two = (study(version=n, preset=preset).model_dump(exclude={"version"}) for n in (1, 2))
    assert one == two

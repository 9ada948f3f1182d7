import pvlib
import pytest

import sunclad
from sunclad.study.catalogue import is_half_cut

SITE = {"site": {"weather": "a.epw"}}
GENERIC_M2 = 1.722 * 1.134


def module_of(settings, **sections):
    return sunclad.make_study(SITE | {"module": settings} | sections).module


@pytest.mark.parametrize(
    ("name", "half_cut"),
    [
        ("REC Solar REC290TP2", True),  # 120 halves, listed as 60 cells
        ("SunEdison SE-H270EzC-3y", True),  # 120 halves, listed as 120 cells of 0.32 V
        ("SunPower SPR-E20-435-COM", False),  # 128 whole cells
        ("First Solar, Inc. FS-4110-2", False),  # 216 strips of CdTe, of 0.40 V
    ],
)
def test_half_cut_is_not_the_number_of_cells(name, half_cut):
    assert module_of({"name": name}).half_cut is half_cut


def test_the_catalogue_has_every_twinpeak_2_as_half_cut_and_no_thin_film():
    table = pvlib.pvsystem.retrieve_sam("CECMod").T
    twin_peak = table[table.index.str.match(r"REC_Solar_REC\d+TP2")]
    thin_film = table[table["Technology"].isin(["Thin Film", "CdTe", "CIGS"])]
    assert min(len(twin_peak), len(thin_film)) >= 154
    assert twin_peak.apply(is_half_cut, axis=1).all()
    assert not thin_film.apply(is_half_cut, axis=1).any()


@pytest.mark.parametrize(
    ("settings", "power_w", "is_doubted"),
    [
        ({"efficiency": 0.15}, 150 * GENERIC_M2, False),
        ({"efficiency": 0.2, "length_m": 0.5, "width_m": 0.4}, 40, False),
        ({"efficiency": 0.21, "power_w": 410}, 410, False),
        ({"efficiency": 0.15, "power_w": 410}, 150 * GENERIC_M2, True),
    ],
)
def test_an_efficiency_sets_the_rated_power(settings, power_w, is_doubted):
    module = module_of(settings)
    assert module.power_w == pytest.approx(power_w)
    assert any("not 410 W" in note for note in module.warnings) == is_doubted
    assert module_of(module.model_dump()).power_w == module.power_w


def test_an_efficiency_displaces_a_presets_power():
    module = module_of({"efficiency": 0.2}, preset="lovati2019")
    assert (module.power_w, module.warnings) == (720, [])


def test_an_efficiency_gives_the_same_result_as_its_power(study_file):
    sections = {
        "prices": {"cost_per_w": 2.0},
        "carbon": {"embodied_kg_per_kwp": 800},
        "electrics": {"wiring": "strings"},
    }
    found, expected = (
        sunclad.evaluate(sunclad.load_study(study_file(module=module, **sections)))
        for module in ({"efficiency": 0.15, "power_w": 410}, {"power_w": 292.9122})
    )
    [doubt] = set(found.warnings) - set(expected.warnings)
    assert "rated 293 W by its efficiency of 15.0%, not 410 W" in doubt
    assert found.totals["kwp"] == pytest.approx(len(found.panels) * GENERIC_M2 * 0.15)
    for name in ("totals", "panels", "materials", "details"):
        assert getattr(found, name) == getattr(expected, name)

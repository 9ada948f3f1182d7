import pytest

from sunclad import InputError, load_study, make_study

SITE = {"site": {"weather": "a.epw"}}


def test_paths_are_relative_to_the_file_even_with_backslashes(tmp_path):
    text = '\ufeff[site]\r\nweather = "data\\new\\town.epw"\r\n[building]\r\nunits =\xa0"MM"\r\n'
    (tmp_path / "study.toml").write_bytes(text.encode())
    study = load_study(tmp_path / "study.toml")
    assert study.site.weather == tmp_path / "data" / "new" / "town.epw"
    assert study.building.units == "mm"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"C:\Users\new\town.epw"', "C:/Users/new/town.epw"),
        (r'"C:\\Users\\town.epw"', "C:/Users/town.epw"),
        (r"'data\town.epw'", "data/town.epw"),
        (r'"\\server\share\town.epw"', "//server/share/town.epw"),
        (r'"G\u00f6teborg.epw"  # 12" panels', "Göteborg.epw"),
    ],
)
def test_backslashes_mean_what_their_author_meant(tmp_path, written, meant):
    (tmp_path / "study.toml").write_text(f"[site]\nweather = {written}", encoding="utf-16")
    assert load_study(tmp_path / "study.toml").site.weather == tmp_path / meant


def test_a_line_that_is_not_toml_is_quoted(tmp_path):
    (tmp_path / "study.toml").write_text("[site]\nalbedo = 0,2\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"line 2.* albedo = 0,2\n.*decimal point"):
        load_study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (SITE | {"building": {"modle": "a.obj"}}, "'building.modle'. Did you mean 'model'"),
        (SITE | {"bilding": {}}, "Did you mean 'building'"),
        (SITE | {"albedo": 0.3}, r"belongs under \[site\]"),
        ({}, "'site.weather' is missing"),
        (SITE | {"layout": {"margin_m": -1}}, "layout.margin_m = -1: it should be greater"),
        (SITE | {"layout": {"margin_m": float("nan")}}, "layout.margin_m = nan"),
        (SITE | {"prices": {"buy": -1}}, "prices.buy = -1"),
        (SITE | {"search": {"weights": [1, 2]}}, "one weight for each"),
        (SITE | {"search": {"modules": [{"power": 1}]}}, "Did you mean 'power_w'"),
        (SITE | {"preset": "bakmohamadi"}, "Did you mean 'bakmohammadi2023'"),
        (SITE | {"demand": {"time_zone": "Europe/Berln"}}, "Did you mean 'Europe/Berlin'"),
        (SITE | {"version": 3}, "Upgrade Sunclad"),
    ],
)
def test_faults_name_the_key_and_the_cure(settings, message):
    with pytest.raises(InputError, match=message):
        make_study(settings)


def test_the_files_own_keys_override_a_preset():
    prices = {"sell": 0.05, "facade_cost_per_m2": 300}
    study = make_study(SITE | {"preset": "bakmohammadi2023", "prices": prices})
    assert (study.prices.buy, study.prices.sell, study.prices.cost_per_w) == (0.1015, 0.05, None)


def test_a_module_comes_from_the_cec_table_by_name():
    module = make_study(SITE | {"module": {"name": "Canadian Solar Inc. CS5P-220M"}}).module
    assert (round(module.power_w), module.length_m, module.half_cut) == (220, 1.602, False)
    with pytest.raises(InputError, match="Give its length_m"):
        make_study(SITE | {"module": {"name": "no such module"}})


def test_a_results_filled_in_study_is_a_study_again():
    study = make_study(SITE | {"preset": "bakmohammadi2023"})
    assert make_study(study.model_dump(mode="json")).model_dump() == study.model_dump()

import codecs

import numpy as np
import pvlib
import pytest

from benchmarks.scenes import GOLDEN
from sunclad import InputError, load_study, make_study
from sunclad.pv.losses import low_light_efficiency
from sunclad.site.load import input_files
from tests.helpers import write_study

# An invented module.
PAN = """PVObject_=pvModule
  Version=7.4
  Flags=$00900043

  PVObject_Commercial=pvCommercial
    Manufacturer=Façade Glass Co., Ltd.
    Model=FG-440
    Width=1.048
    Height=2.108
    Remarks, Count=1
      Str_1=Frame: none
    End of Remarks=Frame: none
  End of PVObject pvCommercial

  Technol=mtSiMono
  NCelS=72
  NCelP=2
  SubModuleLayout=slTwinHalfCells
  PNom=440.0
  Isc=11.500
  Voc=48.50
  Imp=10.930
  Vmp=40.26
  muISC=5.50
  muVocSpec=-135.8
  muPmpReq=-0.340
  RShunt=900
  Rp_0=3600
  Rp_Exp=5.50
  RSerie=0.240
  Gamma=1.000
  muGamma=-0.0004
End of PVObject pvModule
"""
SITE = {"site": {"weather": GOLDEN}}


def read(tmp_path, content=PAN, **own):
    (tmp_path / "a.PAN").write_bytes(content.encode() if isinstance(content, str) else content)
    return make_study(SITE | {"module": {"file": "a.PAN", **own}}, tmp_path).module


def without(*keys):
    return "".join(line for line in PAN.splitlines(True) if line.strip().split("=")[0] not in keys)


def test_a_pan_file_gives_the_datasheets_values(tmp_path):
    module = read(tmp_path)
    assert module.name == "Façade Glass Co. Ltd. FG-440"
    assert (module.length_m, module.width_m, module.power_w) == (2.108, 1.048, 440)
    assert (module.temperature_coefficient, module.voltage_coefficient) == (-0.0034, -0.0028)
    assert (module.half_cut, module.voltages_v) == (True, (48.5, 40.26))


def test_weak_light_follows_the_files_diode_model(tmp_path):
    """pvlib solves the same model another way, from currents that are worked out by hand."""
    light_a = 11.5 * (1 + 0.24 / 900)
    dark_a = (light_a - 48.5 / 900) / np.exp(48.5 / (72 * 0.025693))
    w_m2 = np.array([100, 200, 500, 1000])
    diode = pvlib.pvsystem.calcparams_pvsyst(
        w_m2, 25, 0.0055, 1.0, -0.0004, light_a, dark_a, 900, 3600, 0.24, 72
    )
    efficiency = pvlib.pvsystem.singlediode(*diode)["p_mp"].to_numpy() / w_m2
    found = low_light_efficiency(read(tmp_path), make_study(SITE | {"version": 2}).losses)
    assert found[w_m2] == pytest.approx(efficiency / efficiency[-1], abs=0.003)


def test_an_unset_voltage_coefficient_comes_from_the_diode_model(tmp_path):
    module = read(tmp_path, PAN.replace("-135.8", "0.0"))
    assert "voltage_coefficient" in module.model_fields_set
    assert module.voltage_coefficient == pytest.approx(-0.003, abs=0.0003)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(codecs.BOM_UTF8 + PAN.replace("\n", "\r\n").encode(), id="BOM"),
        pytest.param(PAN.encode("utf-16"), id="UTF-16"),
        pytest.param(PAN.encode("cp1252"), id="Windows-1252"),
        pytest.param(PAN.replace("  ", "\t").replace("=", " = "), id="tabs and spaces"),
        pytest.param(PAN.replace(".0", ",0").replace(".1", ",1"), id="decimal commas"),
        pytest.param(
            PAN.replace("Width=1.048", "Width=2.108").replace("t=2.108", "t=1.048"), id="turned"
        ),
        pytest.param(without("SubModuleLayout"), id="before PVsyst named half cells"),
    ],
)
def test_other_spellings_give_the_same_module(tmp_path, content):
    assert read(tmp_path, content) == read(tmp_path)


def test_the_studys_own_keys_override_the_file_and_fill_its_gaps(tmp_path):
    module = read(tmp_path, without("muPmpReq"), temperature_coefficient=-0.002, power_w=400)
    assert (module.temperature_coefficient, module.power_w, module.length_m) == (-0.002, 400, 2.108)
    assert read(tmp_path, name="in no table").power_w == 440


def test_a_file_without_a_diode_model_keeps_the_default_for_weak_light(tmp_path):
    assert "low_light_coefficients" not in read(tmp_path, without("Gamma")).model_fields_set


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x0e\x00\x01;pvModule;5.52;\x00\x00\x87\x03\x00", "before PVsyst 6.40"),
        (PAN.replace("pvModule", "pvGInverter"), "inverter's OND file"),
        ("<html>Sign in</html>", "not a PAN file"),
        (PAN[:-60], "stops before the line"),
        (PAN + PAN, "holds 2 modules"),
        (without("PNom"), "no PNom. .* power_w"),
        (PAN.replace("1.048", "1048"), "Width=1048 should be a number from 0.2 to 5 m"),
        (PAN.replace("440.0", "nan"), "PNom=nan should be"),
        (PAN.replace("0.240", "2.40"), "do not give its power"),
        (PAN.replace("Gamma=1.000", "Gamma=0"), "do not give its power"),
        (PAN.replace("RShunt=900", "RShunt=0"), "do not give its power"),
        (PAN.replace("NCelS=72", "NCelS=many"), "do not give its power"),
        (b"", "empty"),
    ],
    ids=range(13),
)
def test_faults_name_the_file_and_the_cure(tmp_path, content, message):
    with pytest.raises(InputError, match=rf"a\.PAN: .*{message}"):
        read(tmp_path, content)


def test_a_search_module_is_an_input_and_its_saved_study_needs_no_file(tmp_path):
    (tmp_path / "pv").mkdir()
    (file := tmp_path / "pv" / "a.PAN").write_text(PAN, encoding="utf-8")
    path = write_study(tmp_path / "study.toml", SITE)
    path.write_text(path.read_text() + '[[search.modules]]\nfile = "pv\\a.PAN"\n')
    study = load_study(path)
    assert study.search.modules[0].power_w == 440
    assert dict(input_files(study))["search.modules[0].file"] == file
    file.unlink()
    assert make_study(study.model_dump(mode="json")).model_dump() == study.model_dump()

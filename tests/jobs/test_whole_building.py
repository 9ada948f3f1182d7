"""``evaluate`` with the roofs filled too."""

import sunclad


def test_roofs_are_filled_beside_the_facades_as_the_roofs_job_fills_them(study_file):
    study = sunclad.load_study(study_file(roofs={"population": 4, "generations": 2}))
    walls, roofs = sunclad.evaluate(study), sunclad.roofs(study)
    whole = sunclad.evaluate(study, roofs=True)
    assert roofs.panels
    assert {p.corners for p in whole.panels} == {p.corners for p in walls.panels + roofs.panels}
    assert sunclad.evaluate(study, design=whole.design).totals == whole.totals


def test_roofs_that_stay_bare_are_pointed_out(study_file):
    study = sunclad.load_study(study_file(roofs={"min_irradiation_kwh_m2": 2900}))
    whole = sunclad.evaluate(study, roofs=True)
    assert whole.warnings[0].startswith("No roof takes a module.")
    assert whole.warnings[1:] == sunclad.evaluate(study).warnings

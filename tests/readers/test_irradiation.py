import numpy as np
import pytest

from sunclad.model.errors import InputError
from sunclad.model.weather import hour_starts
from sunclad.readers.irradiation import read_matrix, read_points

HOURS = np.arange(8760)
SUN = np.maximum(-np.cos((HOURS + 0.5) * np.pi / 12), 0)
LIGHT = np.round(SUN * np.array([[900], [500], [0]]), 1)
ROWS = LIGHT.T.tolist()
FORMS = {
    "plain": [",".join(map(str, row)) for row in ROWS],
    "a row for each position": ["\t".join(map(str, row)) for row in LIGHT.tolist()],
    "daysim": [
        f"{hour // 730 + 1} {hour // 24 % 31 + 1} {hour % 24 + 0.5}  {' '.join(map(str, row))}"
        for hour, row in enumerate(ROWS)
    ],
    "pandas": [",0,1,2", *(f"{hour},{a},{b},{c}" for hour, (a, b, c) in enumerate(ROWS))],
    "dates and decimal commas": [
        "Einstrahlung",
        "Zeit;Dach;Wand;Hof",
        *(
            f"{t};{a};{b};{c}".replace(".", ",")
            for t, (a, b, c) in zip(hour_starts(), ROWS, strict=True)
        ),
    ],
}


def written(tmp_path, lines, name="light.csv"):
    (tmp_path / name).write_text("\r\n".join(lines), encoding="utf-8-sig")
    return tmp_path / name


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_matrix(tmp_path, form):
    matrix = read_matrix(written(tmp_path, FORMS[form]))
    np.testing.assert_allclose(matrix.w_m2, LIGHT, rtol=1e-6)
    assert matrix.names[1] == {"dates": "Wand", "panda": "1"}.get(form[:5], "position 2")


def test_honeybee_s_array_of_daylight_hours(tmp_path):
    np.save(tmp_path / "grid.npy", LIGHT[:, SUN > 0])
    hours = written(tmp_path, map(str, HOURS[SUN > 0] + 0.5), "sun-up-hours.txt")
    np.testing.assert_allclose(read_matrix(tmp_path / "grid.npy", hours).w_m2, LIGHT, rtol=1e-6)
    with pytest.raises(InputError, match="sun_up_hours"):
        read_matrix(tmp_path / "grid.npy")


def test_kilowatts_and_leap_years_are_converted_with_a_warning(tmp_path):
    np.save(tmp_path / "grid.npy", np.insert(LIGHT, [59 * 24] * 24, 7, axis=1) / 1000)
    matrix = read_matrix(tmp_path / "grid.npy")
    np.testing.assert_allclose(matrix.w_m2, LIGHT, rtol=1e-6)
    assert len(matrix.warnings) == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1,,3", "line 13: '' is no number"),
        ("1,nan,3", "line 13: 'nan' is no number"),
        ("1,2", "line 13"),
        ("1,2,3,4", "line 13"),
        ("1,90000,3", "'position 2' has 90000 in hour 13"),
        ("1,2,-999", "-999"),
        ("", "8,759 rows"),
    ],
)
def test_a_faulty_line_is_named(tmp_path, line, message):
    lines = FORMS["plain"]
    with pytest.raises(InputError, match=message):
        read_matrix(written(tmp_path, [*lines[:12], line, *lines[13:]]))


def test_points_keep_map_coordinates_and_must_match_the_matrix(tmp_path):
    path = written(tmp_path, ["85000.125 5447000.125 3 0 -2 0", "1 2 3 0 0 1"], "grid.pts")
    points, normals = read_points(path, 2)
    assert points[0].tolist() == [85000.125, 5447000.125, 3]
    assert normals[0].tolist() == [0, -1, 0]
    with pytest.raises(InputError, match="3 positions"):
        read_points(path, 3)

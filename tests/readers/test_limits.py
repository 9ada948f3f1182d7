import zipfile

import pytest
import rhino3dm

from sunclad import InputError, inspect


@pytest.mark.parametrize(
    ("name", "megabytes"), [("a.obj", 500), ("a.csv", 100), ("a.epw", 50), ("a.toml", 1)]
)
def test_a_file_that_is_too_large_is_refused(tmp_path, name, megabytes):
    with (tmp_path / name).open("wb") as file:
        file.truncate(megabytes * 10**6 + 1)
    with pytest.raises(InputError, match=f"{name}: it has more than {megabytes} MB"):
        inspect(tmp_path / name)
    (tmp_path / name).unlink()


def test_a_zip_is_judged_by_its_unpacked_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.epw", bytes(51 * 10**6))
    with pytest.raises(InputError, match="unpacked: it has more than 50 MB"):
        inspect(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ply", "ply\nformat ascii 1.0\nelement face 900000000\nend_header\n", "triangles"),
        ("a.csv", "1\n" * 1_200_001, "1,200,000 rows"),
        ("a.csv", ("1," * 100_000 + "\n") * 101, "10,000,000 cells"),
    ],
    ids=["triangles", "rows", "cells"],
)
def test_counts_are_checked_before_parsing(tmp_path, name, content, message):
    (tmp_path / name).write_text(content, encoding="ascii")
    with pytest.raises(InputError, match=f"more than .*{message}"):
        inspect(tmp_path / name)


@pytest.mark.parametrize(
    ("depth", "copies", "message"), [(40, 1, "32 levels of blocks"), (25, 2, "1,000,000 objects")]
)
def test_blocks_within_blocks(tmp_path, depth, copies, message):
    model, origin = rhino3dm.File3dm(), rhino3dm.Point3d(0, 0, 0)
    model.Layers.Add(rhino3dm.Layer())
    inner = rhino3dm.Brep.CreateFromBoundingBox(rhino3dm.BoundingBox(0, 0, 0, 10, 6, 3))
    for level in range(depth):
        attributes = tuple(rhino3dm.ObjectAttributes() for _ in range(copies))
        blocks = model.InstanceDefinitions
        index = blocks.Add(f"b{level}", "", "", "", origin, (inner,) * copies, attributes)
        inner = rhino3dm.InstanceReference(blocks[index].Id, rhino3dm.Transform.Identity())
    model.Objects.AddInstanceObject(inner)
    model.Write(str(tmp_path / "a.3dm"), 7)
    with pytest.raises(InputError, match=message):
        inspect(tmp_path / "a.3dm")

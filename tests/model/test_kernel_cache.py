import errno
import os

import numba
import pytest

from sunclad.model.arrays import kernel


def doubled(value):
    return 2 * value


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.parametrize("suffix", ["nbi", "nbc"], ids=["index", "code"])
@pytest.mark.parametrize("kept_bytes", [0, 40])
def test_compiled_code_that_is_cut_short_is_rebuilt(tmp_path, suffix, kept_bytes):
    kernel(doubled)(1)
    [path] = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:kept_bytes])
    for from_disk in (False, True):
        compiled = kernel(doubled)
        assert compiled(21) == 42
        assert bool(compiled.stats.cache_hits) == from_disk


def test_a_full_disk_does_not_stop_a_kernel(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert kernel(doubled)(21) == 42
    assert not list(tmp_path.rglob("*.nb?"))


def test_a_kernel_runs_where_no_folder_can_be_written(tmp_path, monkeypatch):
    def read_only(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(os, "makedirs", read_only)
    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(doubled, cache=True)
    assert kernel(doubled)(21) == 42
    assert not list(tmp_path.iterdir())

"""Saving, under a kill or a failure at each call to the file system."""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from sunclad import InputError
from sunclad.writers import disk, swap

EARLIER = {"a.csv": "earlier a", "gone.svg": "earlier"}
LATER = {"a.csv": "later a", "added.svg": "later", "taken.csv": "later"}
MINE = ("notes.txt", "taken.csv", "elevation-mine.svg", "a.csv.part", "sub/result.json")
CALLS = ("mkdir", "rename", "replace", "unlink", "rmdir", "fsync")


def save(folder, files):
    with swap.replacing(folder) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)
        saved_as = swap.give_way(draft, folder)
        names = ["result.json", *(path.name for path in draft.iterdir())]
        record = {"sunclad": "0.2.0", "files": names, "saved_as": saved_as, "usual": list(files)}
        (draft / "result.json").write_text(json.dumps(record))


def load(folder):
    def read(folder):
        usual = json.loads((folder / "result.json").read_text())["usual"]
        return {name: swap.saved_file(folder, name).read_text() for name in usual}

    return swap.read_whole(folder, read)


def users_files(folder):
    facts = {name: (folder / name).stat() for name in MINE}
    return {name: (f.st_ino, f.st_size, f.st_ctime_ns) for name, f in facts.items()}


def everything(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def with_earlier_result(folder):
    (folder / "sub").mkdir(parents=True)
    for name in MINE:
        (folder / name).write_text("mine")
    save(folder, EARLIER)
    return folder


def intercept(patch, fault, steps):
    """Call ``fault`` before each change to the disk whose number is in ``steps``."""
    count = itertools.count()

    def guarded(call):
        def run(*args, **options):
            if next(count) in steps:
                fault()
            return call(*args, **options)

        return run

    for name in CALLS:
        patch.setattr(os, name, guarded(getattr(os, name)))
    patch.setattr(Path, "write_text", guarded(Path.write_text))
    return count


def is_killed(act, step):
    """Run in a child that is killed at a step, and say whether it got that far."""
    if not (child := os.fork()):
        try:
            intercept(pytest.MonkeyPatch(), lambda: signal.raise_signal(signal.SIGKILL), {step})
            act()
        finally:
            os._exit(0)
    return os.WIFSIGNALED(os.waitpid(child, 0)[1])


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(disk, "_WAITS_S", (0, 0, 0))
    monkeypatch.setattr(disk, "_POLL_S", 0.001)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="a new Python for each step is too slow")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_any_step_of_a_save_or_of_its_undoing_leaves_a_whole_result(tmp_path):
    outcomes = []
    for step in itertools.count():
        for second in itertools.count():
            out = with_earlier_result(tmp_path / f"{step}-{second}")
            mine = users_files(out)
            if not is_killed(lambda out=out: save(out, LATER), step):
                assert outcomes == sorted(outcomes)
                assert outcomes.count(False) > 10
                assert outcomes[-1]
                return
            is_midway = not (out / "result.json").exists()
            is_killed_again = is_midway and is_killed(lambda out=out: load(out), second)
            assert load(out) in (EARLIER, LATER)
            outcomes.append(load(out) == LATER)
            save(out, EARLIER)
            assert everything(out) == {*MINE, *EARLIER, "result.json"}
            assert users_files(out) == mine
            if not is_killed_again:
                break


@pytest.mark.parametrize("lasting", [1, 2, 1000], ids=["once", "twice", "for good"])
@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_a_whole_result(tmp_path, error, lasting):
    def fail():
        raise error

    for step in itertools.count():
        out = with_earlier_result(tmp_path / str(step))
        mine, expected = users_files(out), [LATER]
        with pytest.MonkeyPatch.context() as patch:
            calls = intercept(patch, fail, range(step, step + lasting))
            try:
                save(out, LATER)
            except OSError:
                expected = [EARLIER]
            except KeyboardInterrupt:  # it may come after the last move
                expected = [EARLIER, LATER]
        assert load(out) in expected
        assert users_files(out) == mine
        if next(calls) <= step:
            break
    assert step > 15


def test_a_full_disk_names_the_folder_and_leaves_none_behind(tmp_path):
    with pytest.raises(OSError, match="No space") as caught, swap.replacing(tmp_path / "out"):
        raise OSError(errno.ENOSPC, "No space")
    assert caught.value.filename == str(tmp_path / "out")
    assert not list(tmp_path.iterdir())


def test_the_folder_stays_in_place_and_an_open_file_of_the_users_goes_on(tmp_path):
    out = with_earlier_result(tmp_path / "out")
    before = out.stat().st_ino, tmp_path.stat().st_mtime_ns
    with (out / "notes.txt").open("a") as notes:
        save(out, LATER)
        notes.write(", and more")
    assert (out / "notes.txt").read_text() == "mine, and more"
    assert (out.stat().st_ino, tmp_path.stat().st_mtime_ns) == before


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"files": ["result.json", "notes.txt"]}',
        '{"sunclad": "0.2.0", "files": ["result.json", "../notes.txt"]}',
    ],
)
def test_a_list_of_files_that_is_not_ours_is_not_acted_on(tmp_path, text):
    out = with_earlier_result(tmp_path / "out")
    (out / "result.json").write_text(text)
    before = everything(out)
    for act in (swap.check_target, lambda out: save(out, LATER)):
        with pytest.raises(InputError, match=r"result\.json: .* Name another folder"):
            act(out)
    assert (everything(out), (out / "result.json").read_text()) == (before, text)


def test_a_folder_in_place_of_a_listed_file_is_the_users(tmp_path):
    out = with_earlier_result(tmp_path / "out")
    (out / "a.csv").unlink()
    shutil.copytree(out / "sub", out / "a.csv")
    save(out, LATER)
    assert (load(out), (out / "a.csv" / "result.json").read_text()) == (LATER, "mine")


def test_saves_take_turns_and_a_reader_never_sees_a_mixture(tmp_path):
    out, done = with_earlier_result(tmp_path / "out"), threading.Event()

    def keep_reading():
        while not done.is_set():
            assert load(out) in (EARLIER, LATER)

    with ThreadPoolExecutor(4) as pool:
        reader = pool.submit(keep_reading)
        try:
            list(pool.map(save, [out] * 60, itertools.cycle([EARLIER, LATER])))
        finally:
            done.set()
        reader.result()
    assert not list(out.glob(".*"))


def test_another_process_holds_a_folder_until_it_is_killed(tmp_path, monkeypatch):
    script = (
        "import pathlib, sys; from sunclad.writers.disk import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with monkeypatch.context() as patch, pytest.raises(TimeoutError, match="another run"):  # noqa: PT012
            patch.setattr(disk, "_PATIENCE_S", 0)
            save(tmp_path, LATER)
        holder.kill()
    save(tmp_path, LATER)
    assert load(tmp_path) == LATER


def test_a_brief_lock_is_waited_out(tmp_path, monkeypatch):
    locks, rename = [PermissionError()] * 3, Path.rename

    def locked_at_first(source, target):
        if locks:
            raise locks.pop()
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", locked_at_first)
    save(tmp_path, LATER)
    assert load(tmp_path) == LATER


def test_an_earlier_result_that_cannot_be_deleted_blocks_no_later_one(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "rmtree", lambda *_, **__: None)
    for files in (LATER, EARLIER, LATER):
        save(tmp_path, files)
    assert load(tmp_path) == LATER


@pytest.mark.parametrize("act", [load, lambda out: save(out, EARLIER)])
def test_a_folder_that_an_earlier_release_left_renamed_is_put_back(tmp_path, act):
    mine = users_files(with_earlier_result(tmp_path / ".out[1].previous"))
    act(tmp_path / "out[1]")
    assert (load(tmp_path / "out[1]"), users_files(tmp_path / "out[1]")) == (EARLIER, mine)


def test_a_folder_of_the_users_with_such_a_name_is_left(tmp_path):
    (tmp_path / ".out.previous").mkdir()
    for _ in range(2):
        save(tmp_path / "out", LATER)
    assert (tmp_path / ".out.previous").is_dir()


def test_a_single_file_is_never_half_written(tmp_path, monkeypatch):
    def fills_up(path, content):
        with path.open("wb") as file:
            file.write(content[:2])
        raise OSError(errno.ENOSPC, "No space", str(path))

    swap.write_whole(tmp_path / "page.html", b"first")
    swap.write_whole(tmp_path / "page.html", b"earlier")
    monkeypatch.setattr(Path, "write_bytes", fills_up)
    with pytest.raises(OSError, match="No space") as caught:
        swap.write_whole(tmp_path / "page.html", b"later")
    assert caught.value.filename == str(tmp_path / "page.html")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]

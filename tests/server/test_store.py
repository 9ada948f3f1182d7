"""Jobs and uploads outlive kills, damage and a full disk."""

import errno
import json
import queue
import random
import sqlite3

import pytest

import sunclad
from sunclad_server.errors import StoreError, explained
from sunclad_server.files import Files
from sunclad_server.work import runner
from sunclad_server.work.store import MAX_ATTEMPTS, Store

TASK = {"operation": "optimize"}


def test_the_store_gives_up_on_a_deadly_job_and_on_newer_formats(tmp_path):
    store = Store(tmp_path, 4)
    job = store.add("key", TASK)
    with pytest.raises(sunclad.InputError, match="locked"):
        Store(tmp_path, 4)
    for _ in range(MAX_ATTEMPTS):
        assert store.claim(evaluation=False).id == job.id
        store.close()
        store = Store(tmp_path, 4)
    assert store.get(job.id).state == "failed"
    store.close()
    database = sqlite3.connect(tmp_path / "jobs.sqlite")
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(sunclad.InputError, match="newer"):
        Store(tmp_path, 4)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: random.Random(1).randbytes(len(content)),
        lambda content: content[:5000],
        lambda content: content[:-4096] + bytes(4096),
        lambda content: content.replace(json.dumps(TASK).encode(), b"\xff" * len(json.dumps(TASK))),
        lambda content: content.replace(b"operation", b"operatiom"),
        lambda content: content.replace(b"queued", b"queueb"),
    ],
    ids=["noise", "cut short", "index", "text", "task", "state"],
)
def test_a_damaged_store_is_set_aside(tmp_path, caplog, damage):
    store, path = Store(tmp_path, 4), tmp_path / "jobs.sqlite"
    store.add("key", TASK)
    store.close()
    path.write_bytes(damage(path.read_bytes()))
    store = Store(tmp_path, 4)
    job = store.add("key", TASK)
    assert store.all() == [job]
    store.close()
    [aside] = tmp_path.glob("jobs-damaged-*")
    assert aside.name in caplog.text


def test_jobs_carry_on_after_a_full_disk(tmp_path, monkeypatch):
    store, events = Store(tmp_path, 4), queue.Queue()
    first, second = store.add("a", TASK), store.add("b", TASK)
    finish = store.finish

    def work(job, *_):
        events.put(job.id)
        if job == first:
            store._execute("PRAGMA query_only = ON", ())
            raise OSError(errno.ENOSPC, "No space left on device")

    def watched_finish(*arguments):
        try:
            finish(*arguments)
        finally:
            events.put("tried")

    monkeypatch.setattr(store, "finish", watched_finish)
    monkeypatch.setattr(runner, "_RETRY_S", 0.01)
    runner.Runner(store, tmp_path, work)
    assert [events.get(timeout=60) for _ in range(2)] == [first.id, "tried"]
    with pytest.raises(StoreError, match="Make space"):
        store.add("c", TASK)
    store._execute("PRAGMA query_only = OFF", ())
    while events.get(timeout=60) != second.id:
        pass
    events.get(timeout=60)
    assert [job.state for job in store.all()] == ["failed", "done"]
    assert "Check that the disk has space" in store.get(first.id).error
    assert "fault in Sunclad" in explained(KeyError())
    store.close()


@pytest.mark.parametrize(
    "name", ["con.obj", "NUL", "Aux.tar.gz", "com1.csv", "LPT².epw", "prn .obj", "a.obj.", "a.obj "]
)
def test_a_name_that_windows_reserves_is_refused(tmp_path, name):
    with pytest.raises(sunclad.InputError, match="Windows allows no file"):
        Files([tmp_path], tmp_path).upload(name, b"1")


@pytest.mark.parametrize("name", ["context.obj", "com10.csv", "a.con", "aux-load.csv"])
def test_a_name_that_only_resembles_one_is_taken(tmp_path, name):
    assert Files([tmp_path], tmp_path).upload(name, b"1").endswith(name)


def test_an_upload_that_failed_can_be_repeated(tmp_path, monkeypatch):
    def denied(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    files = Files([tmp_path], tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr("sunclad_server.files.rename", denied)
        with pytest.raises(sunclad.InputError, match="cannot be stored"):
            files.upload("load.csv", b"1")
    assert files.named(files.upload("load.csv", b"1")).read_bytes() == b"1"


def test_drafts_that_a_kill_left_are_removed(tmp_path):
    files = Files([tmp_path], tmp_path)
    kept = [files.named(files.upload("load.csv", b"1")).parent, files.jobs / "a"]
    for folder in (kept[1], files.jobs / ".a.0123abcd.part", files.uploads / "b.part"):
        folder.mkdir()
    files.tidy()
    assert [*files.uploads.iterdir(), *files.jobs.iterdir()] == kept

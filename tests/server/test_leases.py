"""A job that its canvas has left gives way, and no other job does."""

import json
import threading
import time

import pytest
import requests

from benchmarks import scenes
from sunclad_server import app
from sunclad_server.config import Config
from sunclad_server.service import Service
from sunclad_server.work import leases, runner
from sunclad_server.work.leases import OVERTAKEN_TICKS, SILENT_TICKS, Leases
from sunclad_server.work.store import Store

HOUR = 3600


@pytest.fixture
def store(tmp_path):
    store = Store(tmp_path, 8)
    yield store
    store.close()


def ask(store, held, *by_canvas, operation="optimize"):
    job = store.add("key", {"operation": operation}).id
    for kind in by_canvas:
        held.asked(job, by_canvas=kind)
    return job


def lapsed(held, ticks, polled=()):
    found = set()
    for _ in range(ticks):
        for job in polled:
            held.asked(job, by_canvas=True)
        found.update(held.tick())
    return found


def test_silent_jobs_give_way_to_one_that_is_polled(store):
    held = Leases(store)
    first, second, live, _ = (ask(store, held, True) for _ in range(4))
    assert not lapsed(held, OVERTAKEN_TICKS - 1, [live])
    assert lapsed(held, HOUR, [live]) == {first, second}


def test_a_job_that_holds_up_nobody_runs_on(store):
    held = Leases(store)
    ask(store, held, True)
    assert not lapsed(held, HOUR, [ask(store, held, True, operation="evaluate")])


def test_a_busy_rhino_loses_nothing(store):
    held = Leases(store)
    first, second = ask(store, held, True), ask(store, held, True)
    for _ in range(10):
        assert not lapsed(held, 600)
        assert not lapsed(held, 2, [second])  # it may be solved first
        assert not lapsed(held, 1, [first, second])


@pytest.mark.parametrize("askers", [(False,), (False, True), (True, False), ()])
def test_other_clients_keep_their_jobs_over_a_restart(store, tmp_path, askers):
    held = Leases(store)
    kept, left, live = ask(store, held, *askers), ask(store, held, True), ask(store, held, True)
    assert lapsed(held, HOUR, [live]) == {left}
    store.close()
    reopened = Store(tmp_path, 8)
    held = Leases(reopened)
    assert not lapsed(held, OVERTAKEN_TICKS - 1, [kept, live])
    assert lapsed(held, HOUR, [live]) == {left}
    reopened.close()


def test_a_rest_client_waits_longer_than_hops_can_block_rhino(store):
    held = Leases(store)
    left, _ = ask(store, held, True), ask(store, held, False)
    assert not lapsed(held, SILENT_TICKS - 1)
    held.renew(left)
    assert not lapsed(held, SILENT_TICKS - 1)
    assert lapsed(held, 1) == {left}


def test_through_the_routes(study_file, tmp_path, monkeypatch):
    def endless(self, job, folder, progress):
        while not finished.wait(0.01):
            progress("Searching", 1, 4)

    def poll(seed, **more):
        given = {"study": str(study), "seed": seed}
        values = [{"ParamName": k, "InnerTree": {"{0}": [{"data": v}]}} for k, v in given.items()]
        body = json.dumps({"pointer": "optimize", "values": values, **more})
        reply = requests.post(f"{url}/solve", body).json()
        assert "progress" in reply, reply
        return reply

    def poll_until(seed, progress):
        deadline = time.monotonic() + 30
        while (found := poll(seed, wait=0)["progress"]) != progress:
            assert time.monotonic() < deadline, found

    study, finished, addresses = study_file(), threading.Event(), []
    monkeypatch.setattr(Service, "_work", endless)
    monkeypatch.setattr(runner, "TICK_S", 0.05)
    monkeypatch.setattr(leases, "SILENT_TICKS", HOUR)
    config = Config((tmp_path, scenes.GOLDEN.parent), tmp_path / "data", port=0, wait_s=0)
    server = threading.Thread(target=app.serve, args=(config, addresses.append), daemon=True)
    server.start()
    while not addresses and server.is_alive():
        time.sleep(0.05)
    [url] = addresses
    try:
        deleted = poll(1, wait=0)["job"]
        poll_until(2, "Queued behind Optimize (Searching, 25%)")
        poll_until(2, "Searching, 25%")
        assert poll(1, wait=0)["job"] != deleted  # were it to come back, it would start again
        poll(2)  # as Hops does
        rest = requests.post(f"{url}/api/optimize", json={"study": str(study)}).json()
        assert rest["stage"] == "Queued behind Optimize (Searching, 25%) and 1 more"
        poll_until(3, "Queued behind Optimize (Searching, 25%) and 2 more")
        poll_until(3, "Queued behind Optimize (Searching, 25%) and 1 more")
        states = [job["state"] for job in requests.get(f"{url}/api/jobs").json()]
        assert states == ["cancelled", "running", "cancelled", "queued", "queued"]
    finally:
        finished.set()

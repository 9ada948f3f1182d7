import contextlib
import gc
import itertools
import socket
import tracemalloc
from random import Random

import dask
import pytest
from distributed import LocalCluster

from sunclad.jobs.district import cluster as district_cluster
from sunclad.jobs.district.cluster import Cluster, call_packed, map_on_cluster
from sunclad.model.errors import InputError, SuncladError


def ignore(threads):
    pass


def bare_scheduler():
    return LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )


def test_a_task_that_kills_workers_takes_no_other_with_it():
    tasks = {"fatal": "__import__('os')._exit(1)"} | {n: f"{n} * 2" for n in range(6)}
    drawn = []
    items = (drawn.append(label) or (label, code) for label, code in tasks.items())
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        answers = map_on_cluster(eval, items, Cluster(workers=1), ignore)
        first = next(answers)
        assert len(drawn) < len(tasks)
        assert dict([first, *answers]) == {"fatal": None} | {n: 2 * n for n in range(6)}


def test_a_scheduler_without_workers_is_given_up():
    with bare_scheduler() as scheduler:
        cluster = Cluster(scheduler.scheduler_address, wait_for_workers_s=0.1)
        with pytest.raises(SuncladError, match="dask worker"):
            list(map_on_cluster(abs, [("a", 1)], cluster, ignore))


def test_a_lost_scheduler_is_explained():
    with bare_scheduler() as scheduler:
        calls = []

        def close_soon(threads):
            calls.append(threads)
            if len(calls) == 2:
                scheduler.close()

        cluster = Cluster(scheduler.scheduler_address)
        with pytest.raises(SuncladError, match="was lost"):
            list(map_on_cluster(abs, [("a", 1)], cluster, close_soon))


def test_an_address_with_no_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(district_cluster, "_CONNECT_S", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            list(map_on_cluster(abs, [("a", 1)], Cluster(address), ignore))


def test_another_version_is_refused():
    with pytest.raises(SuncladError, match="same version"):
        call_packed("0.0.0", b"", b"")


def test_neither_client_nor_local_scheduler_keeps_finished_tasks():
    random, item_bytes = Random(0), 400_000
    items = ((n, random.randbytes(item_bytes)) for n in range(24))
    answers = map_on_cluster(len, items, Cluster(workers=1), ignore)
    with contextlib.closing(answers):
        assert next(answers)[1] == item_bytes
        tracemalloc.start()
        try:
            assert [size for _, size in itertools.islice(answers, 20)] == [item_bytes] * 20
            gc.collect()
            kept_bytes, _ = tracemalloc.get_traced_memory()
        finally:
            tracemalloc.stop()
    # Two tasks are under way, each in a few copies. Dask's message log would add 40.
    assert kept_bytes / item_bytes < 16

"""Time and memory for a part of Vienna and for all of it, each from an empty cache.

python -m benchmarks.district [COUNT ...] [--workers N] [-o DIR] [--cache DIR]

A part takes every n-th building by floor area, so that it is like the whole; the rest still cast
shade. Times are CPU times, EnergyPlus included.
"""

import argparse
import multiprocessing
import os
import resource
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.scenes import DATA
from sunclad.jobs.district.city import read_map
from sunclad.jobs.district.job import district
from sunclad.jobs.district.parcels import choose_lots
from sunclad.study.load import make_study
from sunclad.writers.folder import save_result

VIENNA = DATA / "city" / "vienna.city.jsonl"
SETTINGS = {
    "site": {"weather": DATA / "weather" / "mannheim.epw"},
    "building": {"model": VIENNA, "program": "residential"},
    "terrain": {"crs": "EPSG:31256"},
}


def sample(count):
    study = make_study(SETTINGS)
    lots, _ = choose_lots(read_map(VIENNA, study), study)
    lots.sort(key=lambda lot: lot.floor_area_m2)
    ranks = (np.arange(count) + 0.5) * len(lots) / count
    return list(dict.fromkeys(lots[int(rank)].building.id for rank in ranks))


def measure(ids, workers, folder, kept_cache):
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SUNCLAD_CACHE"] = str(kept_cache / str(len(ids))) if kept_cache else cache
        study = make_study(SETTINGS | {"district": {"buildings": ids}})
        result = district(study, workers=workers)
    client = resource.getrusage(resource.RUSAGE_SELF)
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    if folder:
        save_result(result, folder / str(len(ids)))
    if result.search["resumed"]:
        print(
            f"Memory and the client's CPU leave out {result.search['resumed']} resumed buildings."
        )
    done = result.details["district"]["done"]
    return (
        f"| {len(ids)} | {len(ids) - done} | {result.totals['panel_count']:,} "
        f"| {result.search['cpu_seconds'] / done:.1f} s "
        f"| {client.ru_utime + client.ru_stime:.0f} s | {client.ru_maxrss / 1e6:.2f} GB "
        f"| {children.ru_maxrss / 1e6:.2f} GB |"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("counts", nargs="*", type=int, default=[15, 149])
    parser.add_argument("--workers", type=int)
    parser.add_argument("-o", "--output", type=Path, help="keep each result in this folder")
    parser.add_argument("--cache", type=Path, help="an empty folder, to resume a stopped run from")
    arguments = parser.parse_args()
    if not VIENNA.exists():
        raise SystemExit(f"{VIENNA.name} may not be passed on, and is not here.")
    print("| Buildings | Failed | Panels | CPU for each | Client's CPU | Client | Largest worker |")
    print("|---|---|---|---|---|---|---|", flush=True)
    for count in arguments.counts:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            run = pool.submit(
                measure, sample(count), arguments.workers, arguments.output, arguments.cache
            )
            print(run.result(), flush=True)


if __name__ == "__main__":
    main()

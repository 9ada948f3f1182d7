"""Finds where PV modules should go on a building, and what they will deliver.

The names in ``__all__`` are the whole public API. Everything in the subpackages is internal.

    >>> import sunclad
    >>> result = sunclad.optimize(sunclad.load_study("study.toml"))
    >>> sunclad.save_result(result, "results")
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sunclad.jobs.demo import write_demo
    from sunclad.jobs.designs.evaluate import evaluate
    from sunclad.jobs.designs.optimize import optimize
    from sunclad.jobs.district.job import district
    from sunclad.jobs.init import init
    from sunclad.jobs.inspect import inspect
    from sunclad.jobs.massing.job import massing
    from sunclad.jobs.retrofit.segment import segment
    from sunclad.jobs.retrofit.simplify import simplify
    from sunclad.jobs.retrofit.train import train
    from sunclad.jobs.roofs.job import roofs
    from sunclad.jobs.shades.job import shades
    from sunclad.jobs.simulate.job import simulate
    from sunclad.jobs.size.job import size
    from sunclad.jobs.sunlight import sunlight
    from sunclad.model.errors import InputError, SimulationError, SuncladError
    from sunclad.result import Result, load_result
    from sunclad.study.load import load_study, make_study
    from sunclad.study.schema import Study
    from sunclad.writers.folder import save_result

__all__ = [
    "InputError",
    "Result",
    "SimulationError",
    "Study",
    "SuncladError",
    "district",
    "evaluate",
    "init",
    "inspect",
    "load_result",
    "load_study",
    "make_study",
    "massing",
    "optimize",
    "roofs",
    "save_result",
    "segment",
    "shades",
    "simplify",
    "simulate",
    "size",
    "sunlight",
    "train",
    "write_demo",
]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "InputError": "model.errors",
    "Result": "result",
    "SimulationError": "model.errors",
    "Study": "study.schema",
    "SuncladError": "model.errors",
    "district": "jobs.district.job",
    "evaluate": "jobs.designs.evaluate",
    "init": "jobs.init",
    "inspect": "jobs.inspect",
    "load_result": "result",
    "load_study": "study.load",
    "make_study": "study.load",
    "massing": "jobs.massing.job",
    "optimize": "jobs.designs.optimize",
    "roofs": "jobs.roofs.job",
    "save_result": "writers.folder",
    "segment": "jobs.retrofit.segment",
    "shades": "jobs.shades.job",
    "simplify": "jobs.retrofit.simplify",
    "simulate": "jobs.simulate.job",
    "size": "jobs.size.job",
    "sunlight": "jobs.sunlight",
    "train": "jobs.retrofit.train",
    "write_demo": "jobs.demo",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sunclad' has no attribute '{name}'")
    return getattr(importlib.import_module(f"sunclad.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

"""Lists the public surface. To record additions: python -m tests.promises.surface"""

import dataclasses
import inspect
import tempfile
from pathlib import Path

import click

import sunclad
from docs.make_reference import nested
from sunclad.cli.main import commands
from sunclad.study.presets import PRESETS
from sunclad_server.catalogue import ALIASES, FUNCTIONS
from sunclad_server.config import Config
from sunclad_server.hops import hops_routes
from sunclad_server.rest import rest_routes
from sunclad_server.service import Service

RECORD = Path(__file__).with_name("surface.txt")


def _python():
    for name in sunclad.__all__:
        yield f"python {name}"
        if inspect.isfunction(item := getattr(sunclad, name)):
            for place, p in enumerate(inspect.signature(item).parameters.values()):
                order = f" at {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else ""
                yield f"python {name} {p.name}{order}"
    yield from (f"python Result {field.name}" for field in dataclasses.fields(sunclad.Result))
    yield from (f"python Result {name}" for name in vars(sunclad.Result) if name == "plot")


def _flags(command, path):
    yield path
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for name, inner in command.commands.items() if isinstance(command, click.Group) else ():
        yield from _flags(inner, f"{path} {name}")


def _keys(model, path):
    for key, field in model.model_fields.items():
        section = nested(field.annotation)
        yield from _keys(section, f"{path}{key}.") if section else [path + key]


def _routes():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        service = Service(Config((Path(folder),), Path(folder)))
        for route in (*rest_routes(service).routes, *hops_routes(service).routes):
            yield from (f"route {verb.lower()} {route.path}" for verb in route.methods)
    for name in (*FUNCTIONS, *ALIASES):
        function = FUNCTIONS[ALIASES.get(name, name)]
        yield from (f"hops {name} in {parameter.name}" for parameter in function.inputs)
        yield from (f"hops {name} out {parameter.name}" for parameter in function.outputs)


def current():
    study = [*_keys(sunclad.Study, "study "), *(f"preset {name}" for name in PRESETS)]
    return {*_python(), *_flags(commands, "sunclad"), *study, *_routes()}


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines()) if RECORD.exists() else set()


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | current())) + "\n", "utf-8", newline="\n")

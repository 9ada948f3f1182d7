"""Keeps the slow steps of sliders' jobs, each under the arguments that it was given."""

import weakref
from collections.abc import Callable, Hashable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from sunclad.site.load import Site
from sunclad.study.schema import Study
from sunclad.study.stages import Stage, without
from sunclad_server.files import Files
from sunclad_server.work.memo import Memo

_THREADS = 2
"""For each function, so that one long run holds up nobody else."""


class Steps:
    """The server's ``Keep``. It serves work that runs in a ``Memo``."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._memos: dict[Callable[..., Any], Memo[Any]] = {}

    def __call__(
        self, stage: Stage, function: Callable[..., Any], /, *arguments: Any, **named: Any
    ) -> Any:
        arguments = tuple(_seen(value, stage) for value in arguments)
        named = {name: _seen(value, stage) for name, value in named.items()}
        memo = self._memos.setdefault(function, Memo(stage.kept, _THREADS))
        return memo.step(self._key((arguments, named)), lambda _: function(*arguments, **named))

    def _key(self, value: Any) -> Hashable:
        """Settings count by their content, files by their stamp, and other values by identity."""
        if isinstance(value, Path):
            return self._files.stamp(value)
        if isinstance(value, BaseModel):
            # Some keys mean more when they are set, even to their default.
            given = value.model_fields_set
            return tuple((name, name in given, self._key(v)) for name, v in vars(value).items())
        if isinstance(value, Site):
            value = [getattr(value, field.name) for field in fields(value)]
        if isinstance(value, Mapping | list | tuple):
            return tuple(map(self._key, value.items() if isinstance(value, Mapping) else value))
        # A key must not keep a scene in memory after its own step has let it go.
        is_itself = hash(value) == object.__hash__(value) and hasattr(value, "__weakref__")
        key: Hashable = weakref.ref(value) if is_itself else value
        return key


def _seen(value: Any, stage: Stage) -> Any:
    if isinstance(value, Site):
        return replace(value, study=without(value.study, stage.hidden))
    return without(value, stage.hidden) if isinstance(value, Study) else value

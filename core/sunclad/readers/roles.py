"""Tells the building from its windows, neighbours and trees by the names of layers."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from sunclad.model.errors import InputError, suggestion
from sunclad.model.scene import Part, Role

# In order of precedence: the windows of a neighbour are context.
_TELLING_WORDS: Mapping[Role, str] = {
    "tree": r"trees?|vegetation|plant(s|ing)|foliage|hedges?|baum|bäume|arbres?",
    "context": r"context\w*|neighbou?r\w*|surround\w*|adjacent|site|terrain|topo\w*|city|urban"
    r"|ground(?! (floor|level|storey))|streets?|roads?|umgebung|kontext",
    "window": r"windows?|glaz\w*|glass|apertures?|doors?|openings?|skylights?|fenster|fenêtres?",
    "fixture": r"shades?|shading|louv(er|re)s?|canop(y|ies)|railings?|mullions?",
}
_KEYS: Mapping[Role, str] = {
    "building": "building.layers",
    "window": "building.window_layers",
    "context": "context.layers",
    "tree": "context.tree_layers",
}


def role_from_name(name: str) -> Role | None:
    """Return the role that a layer's name, or a parent layer's, suggests."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    *parents, own = (re.sub(r"[\W\d_]+", " ", level).lower() for level in spaced.split("::"))
    # A parent such as "Site" often holds the building too.
    if re.fullmatch(r" ?(building|massing|proposal|project) ?", own):
        parents = [parent for parent in parents if parent.strip() != "site"]
    words = " ".join([*parents, own])
    return next(
        (r for r, told in _TELLING_WORDS.items() if re.search(rf"\b({told})\b", words)), None
    )


def on_layer(part: Part, layer: str) -> bool:
    """Say whether a part lies on a layer or one of its sublayers, in any letter case."""
    return f"::{_folded(layer)}::" in f"::{_folded(part.name)}::"


def _folded(name: str) -> str:
    """macOS keeps an accent apart from its letter, where Windows joins them."""
    return unicodedata.normalize("NFKC", name.strip()).casefold()


def listed(names: Iterable[str]) -> str:
    """Quote the first few names, each once."""
    quoted = [f"'{name}'" for name in dict.fromkeys(names)]
    return ", ".join(quoted[:8]) + (" and others" if len(quoted) > 8 else "")


def assign_roles(
    path: Path, parts: Sequence[Part], named: Mapping[Role, Sequence[str] | None]
) -> tuple[list[Part], list[str]]:
    """Give every part a role: the one that the study names, or else one told from its name.

    Also returns a sentence on what was guessed.
    """
    for role, layers in named.items():
        for layer in layers or ():
            if role != "tree" and not any(on_layer(part, layer) for part in parts):
                raise InputError(
                    f"{path}: {_KEYS[role]} names '{layer}', but no visible geometry is on such "
                    f"a layer. {suggestion(layer, (part.name for part in parts))}"
                )
    assigned, guessed = [], []
    for part in parts:
        # The deepest match wins, so that "Building::Windows" can differ from "Building".
        matches = [
            (_folded(part.name).rfind(_folded(layer)) + len(layer), role)
            for role, layers in named.items()
            for layer in layers or ()
            if on_layer(part, layer)
        ]
        chosen: Role | None = max(matches)[1] if matches else part.role
        told = role_from_name(part.name)
        if told and named.get(told) is not None:
            told = None
        sublayer = "::" in part.name and not any(
            _folded(part.name).endswith(_folded(layer)) for layer in named["building"] or ()
        )
        if chosen is None or (chosen == "building" and sublayer and told in {"window", "fixture"}):
            chosen = told or ("context" if named["building"] else "building")
            guessed.append(replace(part, role=chosen))
        assigned.append(replace(part, role=chosen))
    if len(assigned) == 1 and guessed:
        return [replace(assigned[0], role="building")], []
    return assigned, _report(path, guessed)


def _report(path: Path, guessed: Sequence[Part]) -> list[str]:
    names: dict[Role | None, list[str]] = {}
    for part in guessed:
        names.setdefault(part.role, []).append(part.name)
    phrases = [f"{listed(layers)} as {role}" for role, layers in names.items()]
    sentence = (
        f"{path.name}: going by their names, layers are taken as follows: {'; '.join(phrases)}. "
        "To change that, set building.layers, building.window_layers and context.layers."
    )
    return [sentence] if phrases else []

"""A component's script: its help, the shared code, and one call.

The shared code is embedded, so that a definition works wherever it is opened.
"""

import re
import unicodedata
from dataclasses import replace
from importlib.resources import files

from sunclad_server.parameters import Function, Parameter

_RUN = Parameter("run", "Boolean", "True runs it. False cancels it.", required=True)


def inputs(function: Function) -> dict[str, Parameter]:
    """Return the inputs by their names on the canvas, which follow Ladybug's habits."""
    shown = [
        replace(p, required=True) if p.name == "study" else p
        for p in (*function.inputs, *([_RUN] if function.slow else []))
        if not p.shortcut
    ]
    return {
        f"_{p.name}" if p.required else f"_{p.name}_" if "Default:" in p.help else f"{p.name}_": p
        for p in shown
    }


def script(function: Function) -> str:
    named = inputs(function)
    manual = [
        function.summary,
        "\n    Args:",
        *(f"        {name}: {p.help}" for name, p in named.items()),
        "\n    Returns:",
        *(f"        {p.name}: {p.help}" for p in function.outputs),
    ]
    lines = [
        f'"""{_ascii(chr(10).join(manual))}\n"""',
        *map(_shared, ("connection.py", "component.py")),
        f"\n[{', '.join(p.name for p in function.outputs)}] = solve(",
        f"    ghenv.Component,\n    {function.name!r},\n    [",
        *(
            f"        ({p.name!r}, {p.kind!r}, {p.required}, {_sent(name, p)}),"
            for name, p in named.items()
            if p is not _RUN
        ),
        "    ],\n    [",
        *(f"        ({p.name!r}, {p.kind!r}, {p.many})," for p in function.outputs),
        "    ],\n    run=_run,\n)" if function.slow else "    ],\n)",
    ]
    return "\n".join(lines) + "\n"


def _sent(name: str, parameter: Parameter) -> str:
    if parameter.many:
        return f"list({name} or ())"
    return name if parameter.when_placed is None else f"{name} or {parameter.when_placed!r}"


def _shared(name: str) -> str:
    source = (files(__package__) / "scripts" / name).read_text(encoding="utf-8")
    return re.sub(r"^from connection import .*\n", "", source.partition("\n")[2], flags=re.M)


def _ascii(text: str) -> str:
    """Python 2 reads other characters only with a declaration, which embedded code cannot have."""
    text = text.replace("°", " deg").replace("\\", "/").replace('"', "'")
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()

"""A component's script: its help, the shared code, and one call.

The shared code is embedded, so that a definition works wherever it is opened.
"""

import re
import unicodedata
from importlib.resources import files

from sunclad_server.palette import RUN, canvas_inputs
from sunclad_server.parameters import Function, Parameter
from sunclad_server.wording import for_canvas

_SCRIPTS = files(__package__) / "scripts"
_IMPORT = re.compile(r"^from (\w+) import .*\n", re.MULTILINE)


def script(function: Function) -> str:
    named = canvas_inputs(function)
    manual = [
        function.summary,
        "\n    Args:",
        *(f"        {name}: {p.help}" for name, p in named.items()),
        "\n    Returns:",
        *(f"        {p.name}: {p.help}" for p in function.outputs),
    ]
    call = f"run(ghenv.Component, {', '.join(named)})" if function.own_script else _solve(function)
    lines = [
        f'"""{_ascii(chr(10).join(map(for_canvas, manual)))}\n"""',
        *_with_imports(function.own_script or "component").values(),
        f"\n[{', '.join(p.name for p in function.outputs)}] = {call}",
    ]
    return "\n".join(lines) + "\n"


def _solve(function: Function) -> str:
    shown = canvas_inputs(function)
    hidden = [p for p in function.inputs if p.shortcut and p.when_placed is not None]
    lines = [
        f"solve(\n    ghenv.Component,\n    {function.name!r},\n    [",
        *(f"        ({n!r}, {p.kind!r}, {_sent(n, p)})," for n, p in shown.items() if p is not RUN),
        *(f"        ({p.name!r}, {p.kind!r}, {p.when_placed!r})," for p in hidden),
        "    ],\n    [",
        *(f"        ({p.name!r}, {p.kind!r}, {p.access!r})," for p in function.outputs),
        "    ],\n    run=_run,\n)" if function.slow else "    ],\n)",
    ]
    return "\n".join(lines)


def _sent(name: str, parameter: Parameter) -> str:
    if parameter.access == "list":
        return f"list({name} or ())"
    return name if parameter.when_placed is None else f"{name} or {parameter.when_placed!r}"


def _with_imports(name: str) -> dict[str, str]:
    """Return a script's code by its name, after that of the scripts which it imports from."""
    source = (_SCRIPTS / f"{name}.py").read_text(encoding="utf-8").partition("\n")[2]
    found: dict[str, str] = {}
    for line in list(_IMPORT.finditer(source)):
        if (_SCRIPTS / f"{line[1]}.py").is_file():
            found |= _with_imports(line[1])
            source = source.replace(line[0], "")
    return found | {name: source}


def _ascii(text: str) -> str:
    """Python 2 reads other characters only with a declaration, which embedded code cannot have."""
    text = text.replace("°", " deg").replace("\\", "/").replace('"', "'")
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()

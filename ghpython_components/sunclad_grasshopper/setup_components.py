"""The components that work without the server."""

from collections.abc import Mapping

from sunclad_server.palette import COMPONENTS
from sunclad_server.parameters import Function, Parameter

_INSTALL = Function(
    "install",
    "Install",
    "Setup",
    "Install, upgrade, repair or uninstall Sunclad. Rhino stays free meanwhile.",
    (
        Parameter("install", "Boolean", "Wire a toggle. True installs, and False cancels."),
        Parameter("uninstall", "Boolean", "True removes Sunclad. Your jobs and results stay."),
        Parameter(
            "python3",
            "Boolean",
            "True gives Rhino 8 Script components, in place of GhPython ones for Rhino 7 and 8. "
            "Ladybug's objects need the GhPython ones.",
        ),
        Parameter("wheel", "Text", "Sunclad's .whl file, if not the one that came with this."),
        Parameter("index", "Text", "The address of your office's package index, if it has one."),
    ),
    (
        Parameter("state", "Text", "What is happening, and what to do next."),
        Parameter("log", "Text", "The details of the last install.", many=True),
        Parameter("examples", "Text", "The folder of example definitions."),
    ),
    own_script="install",
)
_SERVER = Function(
    "server",
    "Server",
    "Setup",
    "Show, restart or stop the program that does Sunclad's work. Other components start it.",
    (
        Parameter("restart", "Boolean", "Wire a button. Unfinished jobs then start again."),
        Parameter("stop", "Boolean", "Wire a button. The next component that runs starts it."),
        Parameter("folders", "Text", "More folders that it may read, from the restart.", many=True),
        Parameter("port", "Integer", "Another port, from the restart, if its own is taken."),
        Parameter("refresh", "Boolean", "Wire a button, to look again."),
    ),
    (
        Parameter("state", "Text", "Such as Running, Stopped or Not answering."),
        Parameter("version", "Text", "The version of Sunclad that is running."),
        Parameter("jobs", "Text", "The jobs that are running or queued.", many=True),
        Parameter("address", "Text", "Where it answers, for Hops."),
        Parameter("folders", "Text", "The folders that it may read.", many=True),
        Parameter("log", "Text", "The end of its log.", many=True),
    ),
    own_script="server",
)

TAB: Mapping[str, Function] = {**COMPONENTS, "install": _INSTALL, "server": _SERVER}
"""Every component of the Sunclad tab."""

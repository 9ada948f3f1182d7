"""Every function, declared once for Hops, Rhino.Compute and the components.

A new operation, or a new section or key of the study, appears here by itself.
"""

from collections.abc import Mapping

from sunclad_server.catalogue.inspect import INSPECT
from sunclad_server.catalogue.jobs import JOBS
from sunclad_server.catalogue.results import NEVER, RESULTS
from sunclad_server.catalogue.settings import ALIASES, SETTINGS
from sunclad_server.parameters import Function

__all__ = ["ALIASES", "FUNCTIONS", "NEVER"]

FUNCTIONS: Mapping[str, Function] = {
    function.name: function for function in (*SETTINGS, INSPECT, *JOBS, *RESULTS)
}

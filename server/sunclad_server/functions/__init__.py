"""What each function of the catalogue does."""

from collections.abc import Callable, Mapping

from sunclad.jobs.operations import OPERATIONS
from sunclad_server.catalogue.settings import SECTION_OF
from sunclad_server.functions import inspect, jobs, results, settings, tools
from sunclad_server.functions.call import Call, Values

_ANSWERS: Mapping[str, Callable[[Call], Values]] = {
    **dict.fromkeys(SECTION_OF, settings.settings),
    "sample": settings.sample,
    "preset": settings.preset,
    **dict.fromkeys(OPERATIONS, jobs.job),
    "inspect": inspect.inspect,
    "simplify": tools.simplify,
    "segment": tools.segment,
    "pick": results.pick,
    "preview": results.coloured,
    "panel_data": results.panel_data,
    "front": results.front,
    "hourly": results.hourly,
    "report": results.report,
}


def answer(call: Call) -> Values:
    """Return a function's outputs by name, or raise PendingError while its work goes on."""
    return _ANSWERS[call.name](call)

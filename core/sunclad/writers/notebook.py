"""A result as a notebook shows it: no scripts, since notebooks strip them."""

from html import escape

from sunclad.model.result import ResultData
from sunclad.writers.elevations import elevations
from sunclad.writers.sheets import own_sheet
from sunclad.writers.summary import describe_design, headline_figures, serious_warnings
from sunclad.writers.svg import as_svg

_MOST_ELEVATIONS = 6
_CELL = 'style="text-align:left"'


def as_html(result: ResultData) -> str:
    rows = "".join(
        f"<tr><th {_CELL}>{escape(label)}</th><td {_CELL}>{escape(text)}</td></tr>"
        for label, text in (*describe_design(result.design), *headline_figures(result))
    )
    serious = serious_warnings(result)
    first = "".join(f"<p><b>{escape(warning)}</b></p>" for warning in serious)
    notes = "".join(f"<p><b>Note.</b> {escape(w)}</p>" for w in result.warnings if w not in serious)
    largest = sorted(elevations(result), key=lambda each: -len(each.panels))[:_MOST_ELEVATIONS]
    drawings = "".join(
        as_svg(own_sheet(each)).replace("<svg ", '<svg style="max-width:100%" ', 1)
        for each in largest
    )
    return f"<div>{first}<table>{rows}</table>{notes}{drawings}</div>"

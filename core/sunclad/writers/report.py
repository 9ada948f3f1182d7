"""The report: one HTML file that opens offline."""

import base64
import gzip
import json
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import jinja2

from sunclad.model.result import ResultData
from sunclad.writers import wording
from sunclad.writers.page_data import page_data
from sunclad.writers.summary import headline_figures

_ASSETS = files("sunclad.writers") / "templates"
_SCRIPTS = (
    "common",
    "panels",
    "sun",
    "viewer",
    "drawings",
    "charts",
    "year",
    "parallel",
    "front",
    "main",
)
"""In order: they are joined into one module."""
_LIBRARIES = {"three": "three.js", "chart": "Chart.js", "inter": "The Inter typeface"}


def write_report(path: Path, result: ResultData, folder_name: str = "results") -> None:
    """Write the page. ``folder_name`` is for the command that exports a design."""
    data = page_data(result, folder_name)
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("sunclad.writers"), autoescape=True, trim_blocks=True
    )
    page = pages.get_template("report.html").render(
        result=result,
        saved=data["designs"][0],
        title=wording.job_words(result).title,
        project=wording.project_name(result),
        figures=headline_figures(result),
        assumptions=wording.assumption_rows(result),
        check=result.details.get("verification"),
        version=version("sunclad"),
        # As Base64, no name from a user's file can end the element that holds the data.
        data=_base64(gzip.compress(text.encode(), 5, mtime=0)),
        font=_base64((_ASSETS / "vendor" / "inter.woff2").read_bytes()),
        style=_asset("report.css"),
        libraries=[_asset("vendor", "chart.min.js")]
        + ([_asset("vendor", "three.min.js")] if result.scene else []),
        script="\n".join(_asset("scripts", f"{name}.js") for name in _SCRIPTS),
        licences={name: _asset("vendor", f"{key}.LICENSE.txt") for key, name in _LIBRARIES.items()},
    )
    path.write_text(page, encoding="utf-8")


def _asset(*parts: str) -> str:
    return _ASSETS.joinpath(*parts).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")

"""What Sunclad's pages share: each is one HTML file that opens offline."""

import base64
import gzip
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import jinja2

_ASSETS = files("sunclad.writers") / "templates"
_VENDORS = {"three": "three.js", "chart": "Chart.js", "inter": "The Inter typeface"}


@dataclass(frozen=True)
class Page:
    """The files in ``templates`` that make one kind of page, each without its suffix."""

    template: str
    styles: tuple[str, ...]
    scripts: tuple[str, ...]
    """In order: they are joined into one module."""


def render(
    page: Page, libraries: Sequence[str], data: Mapping[str, Any], words: Mapping[str, Any]
) -> str:
    """Return a page. Its scripts get ``data``, and its template ``words``."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("sunclad.writers"), autoescape=True, trim_blocks=True
    )
    return pages.get_template(f"{page.template}.html").render(
        words,
        version=version("sunclad"),
        # As Base64, no name from a user's file can end the element that holds the data.
        data=_base64(gzip.compress(text.encode(), 5, mtime=0)),
        font=_base64((_ASSETS / "vendor" / "inter.woff2").read_bytes()),
        style="\n".join(_asset(f"{name}.css") for name in page.styles),
        libraries=[_asset("vendor", f"{name}.min.js") for name in libraries],
        script="\n".join(_asset("scripts", f"{name}.js") for name in page.scripts),
        licences={
            _VENDORS[key]: _asset("vendor", f"{key}.LICENSE.txt") for key in (*libraries, "inter")
        },
    )


def _asset(*parts: str) -> str:
    return _ASSETS.joinpath(*parts).read_text(encoding="utf-8")


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")

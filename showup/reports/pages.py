"""Fills the HTML templates. All that they print is escaped, except our own tables."""

import base64
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from showup.io.atomic import write_text
from showup_model.presentation.display import Block, as_html

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("showup.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def write_page(path: Path, template: str, **values: Any) -> None:
    page = _TEMPLATES.get_template(template).render(version=version("showup"), draw=_draw, **values)
    write_text(path, page)


def image_uri(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _draw(*blocks: Block) -> Markup:
    return Markup(as_html(blocks))

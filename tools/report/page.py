"""One self-contained HTML page: no script, no link, and every picture inside it."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from beatwise import __version__
from beatwise.report.figures import image

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Picture:
    figure: Any  # matplotlib's
    caption: str


@dataclass(frozen=True)
class Section:
    """A block is a paragraph, a picture, a table, or a mapping of names to values."""

    heading: str
    blocks: Sequence[str | Picture | pd.DataFrame | Mapping[str, object]]


@dataclass(frozen=True)
class Page:
    """All text is shown as text, whatever markup it holds."""

    title: str
    summary: Sequence[str]  # the findings, first on the page
    sections: Sequence[Section]
    provenance: Mapping[str, object]  # what it takes to make the page again; the version is added
    tone: Literal["plain", "good", "alert"] = "plain"  # the colour of the summary


def write_page(path: Path, page: Page) -> None:
    from jinja2 import Environment, StrictUndefined

    provenance = Section("Provenance", [{"Beatwise": __version__, **page.provenance}])
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    sections = [
        (section.heading, [_laid_out(block) for block in section.blocks])
        for section in (*page.sections, provenance)
    ]
    html = template.render(page=page, sections=sections)
    path.write_text(html, encoding="utf-8", errors="backslashreplace")


def _laid_out(block: Any) -> dict[str, Any]:
    if isinstance(block, str):
        return {"kind": "text", "text": block}
    if isinstance(block, Picture):
        png = base64.b64encode(image(block.figure, "png")).decode()
        return {"kind": "picture", "png": png, "caption": block.caption}
    if isinstance(block, Mapping):
        return {"kind": "facts", "rows": [(name, _cell(value)) for name, value in block.items()]}
    rows = [[_cell(value) for value in row] for row in block.itertuples(index=False)]
    return {"kind": "table", "columns": list(block.columns), "rows": rows}


def _cell(value: object) -> str:
    import pandas as pd

    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value)) or "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)

"""Builds a report as one HTML file that needs no other. Every string given to it stays text."""

import base64
import importlib.metadata
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import jinja2

from tiadc.support.files import write_text

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("tiadc_lab.reporting"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def _is_number(cell: object) -> bool:
    try:
        float(str(cell).removesuffix("%").replace(",", "").replace("−", "-"))
    except ValueError:
        return False
    return True


class Page:
    """Blocks appear in the order of the calls: `Page("Title").text("...").figure(png, "...").write(path)`."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._blocks: list[dict[str, Any]] = []

    def _add(self, kind: str, **fields: Any) -> Self:
        self._blocks.append({"kind": kind, **fields})
        return self

    def heading(self, text: str) -> Self:
        return self._add("heading", text=text)

    def text(self, text: str) -> Self:
        return self._add("text", text=text)

    def verdict(self, text: str) -> Self:
        """A paragraph that stands out: the answer that the reader came for."""
        return self._add("verdict", text=text)

    def warning(self, text: str) -> Self:
        return self._add("warning", text=text)

    def code(self, text: str) -> Self:
        return self._add("code", text=text)

    def facts(self, facts: Mapping[str, object]) -> Self:
        return self._add("facts", facts=facts)

    def table(
        self, header: Sequence[str], rows: Iterable[Sequence[object]], marked: Collection[int] = ()
    ) -> Self:
        """Cells are shown as `str` gives them, and None as nothing. Rows numbered in `marked` stand out."""
        cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
        numeric = [all(_is_number(row[i]) for row in cells if row[i]) for i in range(len(header))]
        return self._add("table", header=header, rows=cells, numeric=numeric, marked=marked)

    def figure(self, png: Path, caption: str) -> Self:
        """Embed a PNG file."""
        return self._add("figure", data=base64.b64encode(png.read_bytes()).decode(), caption=caption)

    def render(self) -> str:
        page = _TEMPLATES.get_template("page.html").render(
            title=self._title, blocks=self._blocks, version=importlib.metadata.version("tiadc")
        )
        # A file name that is not UTF-8 arrives with lone surrogates, which cannot be written.
        return page.encode(errors="replace").decode()

    def write(self, path: Path) -> Path:
        return write_text(path, self.render())

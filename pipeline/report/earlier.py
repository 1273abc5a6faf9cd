"""Keep a component's page from the last report if it would be rendered the same."""

import hashlib
import pickle
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Template
from markupsafe import Markup, escape

from partlife.pipeline.report.page import Page
from partlife.pipeline.report.wording import MISSING

_SOURCE = re.compile(rb'(<span data-source="(\d+)">)[^<]*')


@dataclass(frozen=True)
class Earlier:
    """The last report. A page's stamp covers its bytes and all that it was rendered from."""

    folder: Path
    stamps: Mapping[str, str] = field(default_factory=dict)
    code_version: str = ""

    def write(
        self, folder: Path, template: Template, page: Page, shared: Mapping[str, object]
    ) -> str:
        """Returns the page's stamp."""
        sources = _take_sources(page)
        made_from = hashlib.sha256(pickle.dumps((self.code_version, page, shared))).digest()
        content = b""
        with suppress(OSError):
            content = _SOURCE.sub(rb"\1", (self.folder / page.path).read_bytes())
        if (stamp := _stamp(made_from, content)) != self.stamps.get(page.path):
            content = template.render(shared, page=page).encode()
            stamp = _stamp(made_from, content)
        filled = _SOURCE.sub(lambda slot: slot[1] + sources[int(slot[2])], content)
        (folder / page.path).write_bytes(filled)
        return stamp


def _take_sources(page: Page) -> list[bytes]:
    """They are filled in last: one row dropped from an export moves those of every component."""
    sources = []
    for number, row in enumerate(page.tables["suspects"]):
        file, line = row.pop("source_file"), row.pop("source_row")
        sources.append(escape(f"{file}, row {line}" if file else MISSING).encode())
        row["source"] = Markup(f'<span data-source="{number}"></span>')
    return sources


def _stamp(made_from: bytes, content: bytes) -> str:
    return hashlib.sha256(made_from + content).hexdigest()[:20]

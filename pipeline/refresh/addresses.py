"""Where alerts go. They must still get there when the project file is what is wrong."""

import codecs
import os
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.settings.load import PROJECT_FILE

_KEY = re.compile(r"""\s*(?:\w+\.)?["']?(\w+)["']?(?:\s*=|\s*:(?!//)|\s+(?=["'\[]))""")
_URL = re.compile(r"""\w+://[^\s"'“”]*[^\s"'“”,\]]""")
_COMMENT = re.compile(r"""(^|[\s"'\],])#.*""")


@dataclass(frozen=True)
class Addresses:
    webhook: str | None
    apprise: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.webhook or self.apprise)


def addresses_of(project: Project) -> Addresses:
    try:
        operations = project.settings().operations
        written = Addresses(operations.webhook, operations.notify)
    except (InputError, OSError):
        written = _salvaged(project.folder / PROJECT_FILE)
    return Addresses(
        os.environ.get("PARTLIFE_WEBHOOK") or written.webhook,
        tuple(os.environ.get("PARTLIFE_NOTIFY", "").split()) or written.apprise,
    )


def _salvaged(path: Path) -> Addresses:
    """Line by line, forgiving a misspelt key or a lost quote. Remembering the last good addresses
    instead would copy secrets into the state."""
    try:
        content = path.read_bytes()
    except OSError:
        content = b""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    found: dict[str, list[str]] = {"webhook": [], "notify": []}
    current: list[str] = []
    for whole in content.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines():
        line = _COMMENT.sub(r"\1", whole)
        if key := _KEY.match(line):
            current = get_close_matches(key[1].lower(), found, n=1, cutoff=0.7)
        for name in current:
            found[name] += _URL.findall(line)
    return Addresses(next(iter(found["webhook"]), None), tuple(found["notify"]))

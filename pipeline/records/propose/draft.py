"""A project file in the making, and its text."""

import fnmatch
import glob
import json
import re
import textwrap
from dataclasses import dataclass, field
from datetime import date

from partlife.pipeline.records.propose.profile import Column, Profile
from partlife.pipeline.records.propose.words import DOUBTFUL

SECTIONS = {
    "events": ("[[events]]", "a log of events"),
    "machines": ("[machines]", "the register of machines"),
    "readings": ("[readings]", "readings"),
    "lifetimes": ("[[lifetimes]]", "a ready table of lifetimes"),
}
PREAMBLE = """\
# Proposed by `partlife init`. Look over each line marked CHECK, then run `partlife check`.
# `files` may be a pattern, such as "inbox/orders_*.csv", so that later exports are read too."""


@dataclass(frozen=True)
class Line:
    """One setting. `question` marks it for the user; one that is not `active` is commented out."""

    key: str
    value: object
    question: str = ""
    comment: str = ""
    active: bool = True

    def text(self) -> str:
        remark = f"CHECK: {self.question}" if self.question else self.comment
        setting = f"{'' if self.active else '# '}{self.key} = {_toml(self.value)}"
        return "\n".join([*_comment(remark), setting])


@dataclass(eq=False)
class Draft:
    """What one table is taken for: a key of `SECTIONS`."""

    profile: Profile
    role: str
    columns: dict[str, Column] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    column_questions: list[str] = field(default_factory=list)
    constant_questions: list[str] = field(default_factory=list)

    def map(self, name: str, column: Column | None, sure: bool = False) -> None:
        if column is None or column in self.columns.values():
            return
        self.columns[name] = column
        rank = column.rank(name)
        if not sure and (rank is None or rank >= DOUBTFUL):
            self.column_questions.append(f"Is `{column.header}` the right column for `{name}`?")

    def assume(self, name: str, value: str, question: str) -> None:
        self.constants[name] = value
        self.constant_questions.append(question)

    @property
    def unmapped(self) -> list[Column]:
        return [column for column in self.profile.columns if column not in self.columns.values()]

    def settings(self) -> list[Line]:
        headers = {name: column.header for name, column in self.columns.items()}
        lines = [
            Line("sheet", self.profile.sheet),
            Line("columns", headers, " ".join(self.column_questions)),
            Line("values", self.constants, " ".join(self.constant_questions)),
        ]
        return [line for line in lines if line.value or line.question] + self.lines


def project_text(top: list[Line], drafts: list[Draft], files: list[str]) -> str:
    """`files` are all those in the inbox."""
    blocks = [PREAMBLE, *(line.text() for line in top)]
    for draft in sorted(drafts, key=lambda draft: list(SECTIONS).index(draft.role)):
        lines = [Line("files", _patterns(draft.profile.files, files)), *draft.settings()]
        blocks.append("\n".join([SECTIONS[draft.role][0], *(line.text() for line in lines)]))
    return "\n\n".join(blocks) + "\n"


def _patterns(names: tuple[str, ...], files: list[str]) -> str | list[str]:
    """For files that differ only in their numbers, a pattern that will catch the next one too."""
    if len(names) == 1:
        return f"inbox/{names[0]}"
    pattern = re.sub(r"\d[\d_-]*", "*", glob.escape(names[0]))
    if set(fnmatch.filter(files, pattern)) == set(names) and not pattern.startswith("*."):
        return f"inbox/{pattern}"
    return [f"inbox/{name}" for name in names]


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.wrap(printable, 100, initial_indent="# ", subsequent_indent="# ")


def _toml(value: object) -> str:
    if isinstance(value, dict):
        keys = [key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml(key) for key in value]
        pairs = (f"{key} = {_toml(item)}" for key, item in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")

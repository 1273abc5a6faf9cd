"""A project file in the making, and its text."""

import fnmatch
import glob
import json
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.text import quoted
from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.profile import Profile
from partlife.pipeline.records.propose.words import DOUBTFUL, HEADERS
from partlife.pipeline.records.texts.proposal import words_as_toml

SECTIONS = {
    "events": ("[[events]]", "a log of events"),
    "machines": ("[machines]", "the register of machines"),
    "readings": ("[readings]", "readings"),
    "lifetimes": ("[[lifetimes]]", "a ready table of lifetimes"),
}
PREAMBLE = """\
# Proposed by `partlife init`. Look over each line marked CHECK, then run `partlife check`.
# `files` may be a pattern, such as "inbox/orders_*.csv", so that later exports are read too."""
WORDS_QUESTION = (
    "Are the components at the end of the file, which come from the log's texts, the parts that "
    "you care about? Rename, join or remove them; `partlife check` shows what each one takes."
)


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
        settings = [f"{self.key} = {_toml(self.value)}"]
        if isinstance(self.value, dict) and len(settings[0]) > 100 and self.key == "kinds":
            settings = [
                f"{self.key}.{_key(key)} = {_toml(item)}" for key, item in self.value.items()
            ]
        return "\n".join([*_comment(remark), *("# " * (not self.active) + s for s in settings)])


@dataclass(eq=False)
class Draft:
    """What one table is taken for: a key of `SECTIONS`.

    lacks: for each field that it needs and no column gives, what to tell the user.
    words: the components that its texts name, each with its spellings.
    skipped: labels whose rows are to be left out, by header.
    ignored: fields that a column would fill merely by having their name.
    classes: a register's column that says which one component each machine is.
    """

    profile: Profile
    role: str
    columns: dict[str, Column] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    column_questions: list[str] = field(default_factory=list)
    constant_questions: list[str] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)
    words: dict[str, list[str]] = field(default_factory=dict)
    skipped: dict[str, list[str]] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    classes: Column | None = None

    def map(
        self, name: str, column: Column | None, sure: bool = False, others: Sequence[Column] = ()
    ) -> None:
        if column is None or self._uses(column):
            return
        self.columns[name] = column
        if not sure and not (name in HEADERS and column.rank(name) in range(DOUBTFUL)):
            question = f"Is `{column.header}` the right column for `{name}`? {candidates(others)}"
            self.column_questions.append(question.strip())

    def unmap(self, name: str) -> None:
        del self.columns[name]
        self.column_questions = [q for q in self.column_questions if f"for `{name}`?" not in q]

    def assume(self, name: str, value: str, question: str) -> None:
        self.constants[name] = value
        self.constant_questions.append(question)

    @property
    def unmapped(self) -> list[Column]:
        return [column for column in self.profile.columns if not self._uses(column)]

    def _uses(self, column: Column) -> bool:
        return any(set(column.headers) & set(own.headers) for own in self.columns.values())

    def settings(self) -> list[Line]:
        headers = {
            name: list(column.headers) if column.headers[1:] else column.header
            for name, column in self.columns.items()
        } | dict.fromkeys(self.ignored, "")
        lines = [
            Line("sheet", self.profile.sheet),
            Line("columns", headers, " ".join(self.lacks + self.column_questions)),
            Line("values", self.constants, " ".join(self.constant_questions)),
        ]
        return [line for line in lines if line.value or line.question] + self.lines


def candidates(columns: Sequence[Column]) -> str:
    """A sentence that names the columns, with enough of each to judge it by."""
    shown = [
        f"`{column.header}` ({counted(len(column.values), 'value')}, such as "
        f"{quoted(column.values[int(column.counts.argmax())])})"
        for column in columns
        if len(column.values)
    ]
    return f"Candidates: {', '.join(shown)}." if shown else ""


def project_text(top: list[Line], drafts: list[Draft], files: list[str]) -> str:
    """`files` are all those in the inbox."""
    blocks = [PREAMBLE, *(line.text() for line in top)]
    for draft in sorted(drafts, key=lambda draft: list(SECTIONS).index(draft.role)):
        stored = draft.profile.database
        place = stored if stored else {"files": _patterns(draft.profile.files, files)}
        lines = [*(Line(key, value) for key, value in place.items()), *draft.settings()]
        blocks.append("\n".join([SECTIONS[draft.role][0], *(line.text() for line in lines)]))
    for column in (draft.classes for draft in drafts if draft.classes):
        blocks += [
            f"[components.{_toml(name)}]\n{Line('fitted_to', {column.header: [name]}).text()}"
            for name in column.labels.values()
        ]
    if words := next((draft.words for draft in drafts if draft.words), None):
        blocks.append(
            "\n".join([*_comment(f"CHECK: {WORDS_QUESTION}"), words_as_toml(words).strip()])
        )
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


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml(name)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {_toml(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")

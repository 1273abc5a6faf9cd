"""Start a project from exports: copy them, and propose how to read them."""

import filecmp
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.fleet import Records
from partlife.pipeline.records.inbox import is_export
from partlife.pipeline.records.propose.chains import same_job
from partlife.pipeline.records.propose.details import complete
from partlife.pipeline.records.propose.draft import (
    SECTIONS,
    WORDS_QUESTION,
    Draft,
    Line,
    project_text,
)
from partlife.pipeline.records.propose.period import END_SILENT_MACHINES
from partlife.pipeline.records.propose.profile import Profile, pooled, profiles_of
from partlife.pipeline.records.propose.roles import drafts_of, why_unused
from partlife.pipeline.records.propose.tables import table_profiles
from partlife.pipeline.records.read import read_records
from partlife.pipeline.settings.load import PROJECT_FILE, load_settings


@dataclass(frozen=True)
class Taken:
    """A file or sheet, and words that complete "taken for"."""

    name: str
    taken_for: str


@dataclass(frozen=True)
class Proposal:
    """questions: what the user should settle before trusting a run.
    notes: what a trial reading under the proposal warned of.
    """

    project_file: Path
    files: tuple[Taken, ...]
    questions: tuple[str, ...]
    notes: tuple[str, ...]


def start_project(
    folder: Path, files: list[Path], url_env: str | None = None, tables: Sequence[str] = ()
) -> Proposal:
    """Copy the exports into the inbox and write the project file. Nothing is overwritten."""
    project_file, inbox = folder / PROJECT_FILE, folder / "inbox"
    if project_file.exists():
        raise InputError(
            f"{project_file} exists already. To add exports, copy them into {inbox}; for a new "
            "proposal, move that file away or name another folder."
        )
    stored = table_profiles(url_env, tables)
    exports = _exports(files, inbox) if files or not stored else []
    profiles = pooled([profile for path in exports for profile in profiles_of(path)]) + stored
    drafts = drafts_of(profiles)
    top = complete(drafts)
    try:
        inbox.mkdir(parents=True, exist_ok=True)
        present = {path.name for path in inbox.iterdir()}
        for path in exports:
            if path.name not in present:
                shutil.copyfile(path, inbox / path.name)
        names = sorted(present | {path.name for path in exports})
        with project_file.open("x", encoding="utf-8") as file:
            file.write(project_text(top, drafts, names))
        # A missing field is asked about already, and with its candidates.
        refusals, records = ((), None) if any(draft.lacks for draft in drafts) else _trial(folder)
        if records and _amend(top, drafts, records):
            project_file.write_text(project_text(top, drafts, names), encoding="utf-8")
            refusals, records = _trial(folder)
    except OSError as error:
        raise InputError(f"Cannot write the project in {folder}: {error}") from None

    questions = [line.question for line in top if line.question]
    asked_of: dict[str, list[str]] = {}
    for draft in drafts:
        for line in filter(lambda line: line.question, draft.settings()):
            asked_of.setdefault(line.question, []).append(draft.profile.names[0])
    questions += [f"{', '.join(names)}: {question}" for question, names in asked_of.items()]
    questions += [WORDS_QUESTION] * any(draft.words for draft in drafts)
    questions += [
        f"{profile.names[0]} is not used. {why_unused(profile)} To use it, add a section."
        for profile in profiles
        if not any(draft.profile is profile for draft in drafts)
    ]
    notes = tuple(warning.message for warning in records.warnings) if records else ()
    taken = tuple(Taken(name, _taken_for(p, drafts)) for p in profiles for name in p.names)
    return Proposal(project_file, taken, (*refusals, *questions), notes)


def _exports(files: list[Path], inbox: Path) -> list[Path]:
    """The files to copy; a folder stands for the exports in it."""
    by_name: dict[str, Path] = {}
    for given in files:
        if not given.exists():
            raise InputError(f"{given} does not exist.")
        for path in filter(is_export, sorted(given.iterdir()) if given.is_dir() else [given]):
            if re.search("[\ud800-\udfff]", path.name):  # how Python holds undecodable bytes
                raise InputError(f"The name {path.name!a} is not valid text here. Rename the file.")
            for rival in (by_name.setdefault(path.name, path), inbox / path.name):
                if rival.exists() and not filecmp.cmp(path, rival, shallow=False):
                    raise InputError(f"{path} and {rival} differ but share a name. Rename one.")
    if not by_name:
        raise InputError("Name at least one export; lock, hidden and partial files do not count.")
    return list(by_name.values())


def _taken_for(profile: Profile, drafts: list[Draft]) -> str:
    roles = [SECTIONS[draft.role][1] for draft in drafts if draft.profile is profile]
    return " and ".join(roles) or "nothing that partlife can use"


def _amend(top: list[Line], drafts: list[Draft], records: Records) -> bool:
    """Add the settings that only a reading shows the need for, and say whether there are any."""
    # A register says that its machines belong to the fleet, however silent they are.
    registered = any(draft.role == "machines" for draft in drafts)
    departures = not registered and any(w.code == "silent_machines" for w in records.warnings)
    if departures:
        top.append(END_SILENT_MACHINES)
    if chained := same_job(records.events):
        for log in (draft for draft in drafts if draft.role == "events"):
            log.lines.append(chained)
    return bool(departures or chained)


def _trial(folder: Path) -> tuple[tuple[str, ...], Records | None]:
    """Why a run would be refused, or else what it would read."""
    try:
        return (), read_records(folder, load_settings(folder))
    except InputError as error:
        return (f"Settle this before a run: {error}",), None

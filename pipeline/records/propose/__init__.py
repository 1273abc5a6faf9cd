"""Start a project from exports: copy them, and propose how to read them."""

import filecmp
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.inbox import is_export
from partlife.pipeline.records.propose.details import complete
from partlife.pipeline.records.propose.draft import SECTIONS, Draft, project_text
from partlife.pipeline.records.propose.profile import Profile, pooled, profiles_of
from partlife.pipeline.records.propose.roles import drafts_of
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


def start_project(folder: Path, files: list[Path]) -> Proposal:
    """Copy the exports into the inbox and write the project file. Nothing is overwritten."""
    project_file, inbox = folder / PROJECT_FILE, folder / "inbox"
    if project_file.exists():
        raise InputError(
            f"{project_file} exists already. To add exports, copy them into {inbox}; for a new "
            "proposal, move that file away or name another folder."
        )
    exports = _exports(files, inbox)
    profiles = pooled([profile for path in exports for profile in profiles_of(path)])
    drafts = drafts_of(profiles)
    top = complete(drafts)
    try:
        inbox.mkdir(parents=True, exist_ok=True)
        present = {path.name for path in inbox.iterdir()}
        for path in exports:
            if path.name not in present:
                shutil.copyfile(path, inbox / path.name)
        text = project_text(top, drafts, sorted(present | {path.name for path in exports}))
        with project_file.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"Cannot write the project in {folder}: {error}") from None

    questions = [line.question for line in top if line.question]
    for draft in drafts:
        asked = (line.question for line in draft.settings() if line.question)
        questions += [f"{draft.profile.names[0]}: {question}" for question in asked]
    questions += [
        f"{profile.names[0]} is not used. If it should be, add a section for it."
        for profile in profiles
        if not any(draft.profile is profile for draft in drafts)
    ]
    refusals, notes = _trial(folder)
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


def _trial(folder: Path) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Why a run would be refused, and what it would warn of."""
    try:
        warnings = read_records(folder, load_settings(folder)).warnings
    except InputError as error:
        return (f"Settle this before a run: {error}",), ()
    return (), tuple(warning.message for warning in warnings)

"""Read partlife.toml, and say exactly what is wrong with it."""

import difflib
import tomllib
from pathlib import Path
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from partlife.pipeline.errors import InputError
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.settings.section import Section

PROJECT_FILE = "partlife.toml"


def load_settings(folder: Path) -> Settings:
    path = folder / PROJECT_FILE
    try:
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{folder} has no {PROJECT_FILE}. Start a project with `partlife init DIR FILE...`, "
            "or try `partlife demo`."
        ) from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8. Save it again with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except ValidationError as error:
        problems = [f"{path}: {_explain(problem)}" for problem in error.errors()]
        raise InputError("\n".join(problems)) from None


def section_in(annotation: object) -> type[Section] | None:
    """The section that a field holds, alone, optionally, or in a list or table."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


def _explain(problem: ErrorDetails) -> str:
    place = problem["loc"]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)[1:]
    if problem["type"] == "extra_forbidden":
        return f"unknown key `{key}`. {_suggestion(place)}"
    if problem["type"] == "missing":
        return f"`{key}` is required."
    if problem["type"] == "tuple_type" and isinstance(problem["input"], dict):
        return f"write [[{key}]] with double brackets: there can be several."
    message = problem["msg"].removeprefix("Value error, ").replace("a valid tuple", "a list")
    # A URL may hold a password.
    if isinstance(problem["input"], dict) or "://" in repr(problem["input"]):
        return f"`{key}`: {message}" if key else message
    return f"`{key}` = {problem['input']!r}: {message}"


def _suggestion(place: tuple[int | str, ...]) -> str:
    section: type[Section] = Settings
    for part in place[:-1]:
        if part in section.model_fields:
            section = section_in(section.model_fields[str(part)].annotation) or section
    unknown, known = (
        str(place[-1]),
        [field.alias or name for name, field in section.model_fields.items()],
    )
    if unknown in Settings.model_fields:
        return "It belongs at the top of the file, above the first [section]."
    nearest = difflib.get_close_matches(unknown, known, n=1)
    return f"Did you mean `{nearest[0]}`?" if nearest else f"Known keys: {', '.join(known)}."

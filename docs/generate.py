"""Write the reference pages from the code that they describe: `make docs`."""

import inspect
import json
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

from pydantic.fields import FieldInfo

from partlife.pipeline.refresh.catalogue import TABLES
from partlife.pipeline.report.wording import capital
from partlife.pipeline.settings.load import section_in
from partlife.pipeline.settings.project import Settings
from partlife.pipeline.settings.section import Section
from partlife.pipeline.settings.sources import EventSource, Source
from partlife.pipeline.steps.all import STEPS

FOLDER = Path(__file__).parent
MARK = "<!-- `make docs` writes the rest of this page from the code. -->"


def _cell(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    unset = field.default_factory or field.default in (None, ())
    return "" if unset else f"`{json.dumps(field.default)}`"


def _described(section: type[Section]) -> tuple[str, str]:
    """Its title, and what it is for."""
    title, _, about = inspect.cleandoc(section.__doc__ or "").partition(": ")
    return title.rstrip("."), capital(about)


def _sources() -> Iterator[str]:
    yield from ["\n## Sources\n", "| section | holds |", "|---|---|"]
    sections = (section_in(field.annotation) for field in Settings.model_fields.values())
    for section in sections:
        if section and issubclass(section, Source):
            yield "| {} | {} |".format(*_described(section))
    yield "\nEach takes these keys. Those of one section alone follow.\n"
    yield from _keys(Source.model_fields)


def _settings(section: type[Section]) -> Iterator[str]:
    if section is EventSource:
        yield from _sources()
    nested = {name: section_in(field.annotation) for name, field in section.model_fields.items()}
    shared = Source.model_fields if issubclass(section, Source) else {}
    if own := [name for name in nested if not nested[name] and name not in shared]:
        title, about = _described(section)
        yield f"\n## {title}\n"
        if about and not shared:
            yield f"{about}\n"
        yield from _keys({name: section.model_fields[name] for name in own})
    for inner in filter(None, nested.values()):
        yield from _settings(inner)


def _keys(fields: dict[str, FieldInfo]) -> Iterator[str]:
    yield from ["| key | default | meaning |", "|---|---|---|"]
    for name, field in fields.items():
        yield f"| `{field.alias or name}` | {_default(field)} | {_cell(field.description)} |"


def _tables() -> Iterator[str]:
    asset_of = {table.name: step.name for step in STEPS for table in step.tables}
    yield "\n" + ", ".join(f"[`{table.name}`](#{table.name})" for table in TABLES)
    for table in TABLES:
        yield f"\n## {table.name}\n"
        source = f" From the asset `{asset_of[table.name]}`." if table.name in asset_of else ""
        yield f"{table.description}{source}\n"
        yield from ["| column | type | meaning |", "|---|---|---|"]
        for column in table.columns:
            yield f"| `{column.name}` | {column.kind} | {_cell(column.description)} |"
        if table.covariates:
            yield "| covariates | number or text | One column for each, under its own name. |"


def _api() -> Iterator[str]:
    for area in ("curves", "estimates", "models", "premature", "decisions", "deployment"):
        module = import_module(f"partlife.api.{area}")
        title, _, about = inspect.cleandoc(module.__doc__ or "").partition("\n")
        yield f"\n## {title.rstrip('.')}"
        if about:
            yield about
        for name in module.__all__:
            function = getattr(module, name)
            signature = inspect.signature(function)
            bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
            shown = signature.replace(parameters=bare, return_annotation=signature.empty)
            yield f"\n### {name}\n\n`partlife.{name}{shown}`\n\n{inspect.getdoc(function)}"


def pages() -> dict[Path, str]:
    """Each page's own introduction, followed by what the code says."""
    generated = {"settings": _settings(Settings), "tables": _tables(), "api": _api()}
    texts = {}
    for name, lines in generated.items():
        path = FOLDER / f"{name}.md"
        introduction = path.read_text(encoding="utf-8").partition(MARK)[0]
        texts[path] = "\n".join([introduction + MARK, *lines, ""])
    return texts


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")

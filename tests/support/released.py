"""What a release offers. Run as a script, this prints it for the release that is imported."""

import argparse
import inspect
import json
import sys
import typing
from importlib import import_module
from pathlib import Path


def offered(package, project):
    """One line for each thing that a program may rely on. package: what `assets` is inside."""
    import partlife
    from partlife.cli import _parser

    def load(module, name):
        return getattr(import_module(package + module), name)

    lines = []
    for name in partlife.__all__:
        lines += _callable(name, getattr(partlife, name))
    lines += _command("partlife", _parser())
    lines += _section("setting ", load("pipeline.settings.project", "Settings"))
    for table in load("pipeline.refresh.catalogue", "TABLES"):
        lines += [f"column {table.name}.{each.name} {each.kind}" for each in table.columns]
    build = getattr(partlife, "dagster_definitions", None)
    if build is None:
        project = load("pipeline.refresh.project", "Project")(Path(project))
    return lines + list(_definitions((build or load("assets.build", "build_definitions"))(project)))


def _callable(name, function):
    yield f"name {name}"
    if inspect.isclass(function):
        return
    yield from _parameters(name, function)
    result = inspect.signature(function, eval_str=True).return_annotation
    if getattr(result, "__module__", "").startswith(("partlife", "pipeline")):
        fields = {key for each in result.__mro__ for key in getattr(each, "__annotations__", ())}
        for member in fields.union(dir(result)):
            if not member.startswith("_"):
                yield f"member {name}().{member}"
                if inspect.isfunction(method := getattr(result, member, None)):
                    yield from _parameters(f"{name}().{member}", method)


def _parameters(name, function):
    parameters = inspect.signature(function).parameters.values()
    for place, each in enumerate(parameters):
        yield f"argument {name} {each.name}"
        if each.kind is not each.KEYWORD_ONLY:
            yield f"argument {name} {each.name} at {place}"
        if each.default is not each.empty:
            yield f"argument {name} {each.name} = {each.default!r}"
        else:
            yield f"required {name} {each.name}"


def _command(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, inner in action.choices.items():
                yield from _command(command, inner)
        else:
            for flag in action.option_strings or [action.dest]:
                yield f"flag {name} {flag} = {action.default!r}"
                yield from (f"flag {name} {flag} {choice}" for choice in action.choices or ())


def _section(prefix, model):
    for name, field in model.model_fields.items():
        yield f"{prefix}{name}"
        if isinstance(field.default, str | int | float):
            yield f"{prefix}{name} = {field.default!r}"
        yield from _values(f"{prefix}{name}", field.annotation)


def _values(name, annotation):
    if typing.get_origin(annotation) is typing.Literal:
        yield from (f"{name} may be {value!r}" for value in typing.get_args(annotation))
    elif hasattr(annotation, "model_fields"):
        yield from _section(f"{name}.", annotation)
    else:
        for inner in typing.get_args(annotation):
            yield from _values(name, inner)


def _definitions(defs):
    graph = defs.resolve_asset_graph()
    for key in graph.materializable_asset_keys:
        partitions = graph.get(key).partitions_def
        yield f"asset {key.to_user_string()} by {getattr(partitions, 'name', partitions)}"
    yield from (f"check {key.to_user_string()}" for key in graph.asset_check_keys)
    yield from (f"job {each.name}" for each in defs.jobs)
    yield from (f"automation {each.name}" for each in (*defs.sensors, *defs.schedules))


if __name__ == "__main__":
    print(json.dumps(offered("", sys.argv[1])))

"""Imports run one way, and the front door stays light."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
STATISTICS = ["estimators", "repairs", "models", "premature", "decisions"]
# A module may import only from its own layer and those before it.
LAYERS = [
    *(f"pipeline.{name}" for name in ("arrays", "errors", "plurals", "rounding", "lives")),
    *(f"pipeline.{name}" for name in STATISTICS),
    *(
        f"pipeline.{name}"
        for name in ("settings", "store", "history", "remote", "fleet", "records", "lifetimes")
    ),
    *(f"pipeline.{name}" for name in ("simulation", "report", "steps", "refresh")),
    "assets",
    *("api", "commands", "cli"),
]


def imports(package):
    path = ROOT / package.replace(".", "/")
    path = path if package.startswith(("pipeline", "assets")) else ROOT / "partlife" / package
    for source in sorted(path.rglob("*.py")) or [path.with_suffix(".py")]:
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                yield from ((source, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{source} has a relative import"
                yield from ((source, f"{node.module}.{alias.name}") for alias in node.names)


def offenders(package, forbidden):
    prefixes = tuple(f"{name}." for name in forbidden)
    return [(source, name) for source, name in imports(package) if f"{name}.".startswith(prefixes)]


def test_every_part_of_the_pipeline_has_a_layer():
    parts = {f"pipeline.{path.stem}" for path in (ROOT / "pipeline").glob("[a-z]*")}
    assert parts - {"pipeline.py"} == {layer for layer in LAYERS if "." in layer}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    later = LAYERS[LAYERS.index(layer) + 1 :]
    assert offenders(layer, [f"partlife.{name}" for name in later]) == []


@pytest.mark.parametrize("layer", LAYERS)
def test_nothing_depends_on_owning_another_import_name(layer):
    assert offenders(layer, ["pipeline", "assets"]) == []


@pytest.mark.parametrize("package", ["pipeline", "api", "commands", "cli"])
def test_only_assets_knows_dagster(package):
    assert offenders(package, ["dagster", "dagster_celery"]) == []


@pytest.mark.parametrize("package", STATISTICS)
def test_statistics_touch_no_files(package):
    assert offenders(f"pipeline.{package}", ["pathlib", "os", "duckdb", "pyarrow"]) == []


@pytest.mark.parametrize(
    ("script", "absent"),
    [
        ("import partlife", "dagster numpy scipy numba pandas"),
        ("from partlife.cli import _parser; _parser().format_help()", "dagster numpy pydantic"),
        ("import partlife.commands.run", "dagster scipy numba pandas"),
        ("import partlife; partlife.kaplan_meier([1, 2], [1, 0])", "dagster duckdb"),
        ("import partlife.assets.build", "sksurv sklearn deap matplotlib lifelines scipy.stats"),
    ],
)
def test_heavy_libraries_load_only_where_used(script, absent):
    report = f"{script}; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", report], capture_output=True, check=True)
    assert set(loaded.stdout.decode().split()) & set(absent.split()) == set()


def test_the_checkout_and_the_package_configure_dagster_alike():
    assert (ROOT / "dagster.yaml").read_text() == (ROOT / "assets/dagster.yaml").read_text()

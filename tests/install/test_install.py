"""The package as users get it: in a new environment, away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from partlife.pipeline.refresh.project import Project
from partlife.pipeline.steps.all import STEPS
from tests.support.docs import PAGES, ROOT, code_blocks
from tests.support.projects import by_component
from tests.support.servers import materialized_partitions, press_ctrl_c, ui

pytestmark = pytest.mark.install


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]


def with_own_modules(folder):
    """A user's own modules of these names must be neither loaded nor needed."""
    for name in ("pipeline", "assets"):
        (folder / f"{name}.py").write_text(f"raise SystemExit('partlife loaded my {name}.py')")
    return folder


def install(folder, source):
    """Installs what is committed, runs the demo, and returns the environment's programs."""
    programs = folder / "environment/bin"
    run(sys.executable, "-m", "venv", programs.parent)
    run(programs / "pip", "install", "-c", ROOT / "constraints.txt", source, cwd=folder)
    run(programs / "partlife", "demo", cwd=with_own_modules(folder))
    return programs


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run("git", "clone", ROOT, folder / "clone")
    run(sys.executable, "-m", "build", "--outdir", folder, folder / "clone")
    shutil.rmtree(folder / "clone")
    [wheel] = folder.glob("*.whl")
    return folder, install(folder, wheel)


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    folder = tmp_path_factory.mktemp("git")
    return folder, install(folder, f"git+{ROOT.as_uri()}")


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_the_demo_and_the_ui_work(request, source):
    folder, programs = request.getfixturevalue(source)
    project = Project(folder / "demo")
    assert list(by_component(project, "status").values()) == ["ok"] * 12
    assert "Electrical motor" in project.report.read_text("utf-8")
    with ui(project, programs / "partlife", cwd=folder) as server:
        assert materialized_partitions(server.port) == {step.name: 12 for step in STEPS}
        press_ctrl_c(server)


def test_the_wheel_works_beside_a_users_pipeline_and_assets(from_wheel):
    folder, programs = from_wheel
    use_all = (
        "import partlife as p; [getattr(p, n) for n in p.__all__]; p.dagster_definitions('demo')"
    )
    run(programs / "python", "-c", use_all, cwd=folder)
    run(*listing(programs, "partlife.assets.definitions"), cwd=folder, env=naming(folder / "demo"))


def test_the_short_module_name_loads_and_hides_no_folder_of_the_users(from_wheel, tmp_path):
    folder, programs = from_wheel
    run(*listing(programs, "assets.definitions"), cwd=tmp_path, env=naming(folder / "demo"))
    (tmp_path / "assets").mkdir()
    (tmp_path / "assets/orders.py").touch()
    run(programs / "python", "-c", "import assets.orders", cwd=tmp_path)


def listing(programs, module):
    return programs / "dagster", "asset", "list", "-m", module


def naming(project):
    return os.environ | {"PARTLIFE_PROJECT": str(project), "DAGSTER_DISABLE_TELEMETRY": "1"}


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if code_blocks(page, "sh", "python")],
    ids=lambda page: page.name,
)
def test_the_commands_and_examples_of_a_page_run(from_wheel, page, tmp_path):
    folder, programs = from_wheel
    shutil.copytree(folder / "demo", with_own_modules(tmp_path) / "demo")
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    for language, text in code_blocks(page, "sh", "python"):
        shell = ["bash", "-euo", "pipefail"] if language == "sh" else [programs / "python"]
        run(*shell, "-c", text, cwd=tmp_path, env=environment)

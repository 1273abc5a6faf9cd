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


def install(folder, source):
    """Installs what is committed, runs the demo, and returns the environment's programs."""
    programs = folder / "environment/bin"
    run(sys.executable, "-m", "venv", programs.parent)
    run(programs / "pip", "install", "-c", ROOT / "constraints.txt", source, cwd=folder)
    run(programs / "partlife", "demo", cwd=folder)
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


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if code_blocks(page, "sh", "python")],
    ids=lambda page: page.name,
)
def test_the_commands_and_examples_of_a_page_run(from_wheel, page, tmp_path):
    folder, programs = from_wheel
    shutil.copytree(folder / "demo", tmp_path / "demo")
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    for language, text in code_blocks(page, "sh", "python"):
        shell = ["bash", "-euo", "pipefail"] if language == "sh" else [programs / "python"]
        run(*shell, "-c", text, cwd=tmp_path, env=environment)

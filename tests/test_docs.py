"""What can be checked in the docs without running them. tests/install runs their commands."""

import re
import tomllib

import pytest

import partlife
from docs.generate import pages
from partlife.pipeline.settings.project import Settings
from tests.support.docs import PAGES, code_blocks


def test_the_generated_pages_are_current():
    stale = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert stale == [], "run `make docs`"


def test_the_documented_functions_are_the_exported_ones():
    [api] = [text for path, text in pages().items() if path.name == "api.md"]
    documented = re.findall(r"^### (\w+)$", api, re.MULTILINE)
    assert sorted([*documented, "InputError"]) == sorted(partlife.__all__)
    assert all(callable(getattr(partlife, name)) for name in documented)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_settings_are_valid(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for _, text in code_blocks(page, "toml"):
        Settings.model_validate(tomllib.loads(text))

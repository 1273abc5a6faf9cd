import re

from docs.generate import pages


def test_every_section_has_keys_and_every_key_a_meaning():
    [page] = [text for path, text in pages().items() if path.name == "settings.md"]
    sections = page.split("\n## ")[1:]
    assert sections and all(re.search(r"^\| `\w+` \|", text, re.M) for text in sections)
    assert re.findall(r"^\| .*\|\s+\|$", page, re.M) == []

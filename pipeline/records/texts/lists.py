"""Component cells that name several parts, such as "pump; seal"."""

import re
from collections.abc import Mapping, Sequence

from partlife.pipeline.records.texts.spelling import key_of
from partlife.pipeline.settings.project import name_key

_SEPARATORS = re.compile(r"\s*(?:[,;/&+|\n]|\band\b)\s*", re.IGNORECASE)


def named_in(
    cells: list[str], words: Mapping[str, Sequence[str]]
) -> tuple[list[str], list[list[int]]]:
    """All components, those with `words` first, and the numbers of those in each cell.

    A cell is split here if each item is one of the `words`. `reconcile.several` judges the rest.
    """
    known = {key_of(word): name for name in words for word in (name, *words[name])}
    declared = {name_key(name): name for name in words}
    numbers = {name: number for number, name in enumerate(words)}
    parts = []
    for cell in cells:
        items = [known.get(key_of(item), "") for item in _SEPARATORS.split(cell) if item]
        is_list = len(items) > 1 and all(items) and key_of(cell) not in known
        names = items if is_list else [cell]
        own = (numbers.setdefault(declared.get(name_key(n), n), len(numbers)) for n in names)
        parts.append(list(dict.fromkeys(own)))
    return list(numbers), parts

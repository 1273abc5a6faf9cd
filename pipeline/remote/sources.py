"""A source's exports that are not in the project's folder, and whether they have changed.

The sensor polls this, so drivers load only for a project that has such a source.
"""

import tempfile
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from partlife.pipeline.errors import InputError
from partlife.pipeline.remote.access import Checkpoint, url_in, within
from partlife.pipeline.settings.sources import Limits, Source

# A sensor's whole turn is 60 seconds.
POLL_SECONDS = 15


def fetch(
    source: Source, section: str, limits: Limits, scratch: Path, is_export: Callable[[str], bool]
) -> dict[str, Path]:
    """Whole copies under `scratch`, by their names in the ledger. None stays half read."""
    seconds, copies = limits.remote_seconds, {}
    if source.url_env and source.query:
        from partlife.pipeline.remote.queries import save_rows

        url, path = url_in(source.url_env, section), Path(tempfile.mkdtemp(dir=scratch), "rows")
        save = partial(save_rows, url, source.query, path, limits.unpacked_megabytes, seconds)
        within(seconds, _unreadable(source.url_env, section), url, save)
        copies[query_name(source, section)] = path
    for url in source.urls:
        copies |= within(
            seconds,
            _unreadable(url, section),
            url,
            partial(_download, url, limits, scratch, is_export),
        )
    return copies


def table_source(url_env: str, table: str) -> Source:
    from partlife.pipeline.remote.queries import whole_table

    url, seconds = url_in(url_env, table), Limits().remote_seconds
    query = within(
        seconds, _unreadable(url_env, table), url, lambda _: whole_table(url, table, seconds)
    )
    return Source(url_env=url_env, query=query)


def query_name(source: Source, section: str) -> str:
    """In the ledger. It names the variable, never what the variable holds."""
    return f"{source.url_env} {section}"


def is_fetched(name: str, source: Source, section: str) -> bool:
    """Whether a name in the ledger is one that `fetch` gave."""
    patterns = (url.replace("**/", "*") + "*" for url in source.urls)
    return name == query_name(source, section) or any(fnmatchcase(name, p) for p in patterns)


def change_signature(source: Source, section: str) -> object:
    """Differs once the source has changed, where that can be told without reading it."""
    seen: list[object] = []
    if source.url_env and source.query and (source.change_query or source.change_column):
        url = url_in(source.url_env, section)
        ask = partial(_ask_for_change, url, source)
        seen.append(
            within(
                POLL_SECONDS,
                _unreadable(source.url_env, section),
                url,
                ask,
                "set a cheaper `change_query`",
            )
        )
    for url in source.urls:
        listing, remedy = partial(_listing, url), "narrow the pattern in `files`"
        seen.append(within(POLL_SECONDS, _unreadable(url, section), url, listing, remedy))
    return seen


def _ask_for_change(url: str, source: Source, _: Checkpoint) -> str:
    from partlife.pipeline.remote.queries import answer_to, latest_change

    if source.change_query:
        return answer_to(url, source.change_query, POLL_SECONDS)
    return latest_change(url, str(source.query), str(source.change_column), POLL_SECONDS)


def _listing(url: str, _: Checkpoint) -> str:
    from partlife.pipeline.remote.buckets import files_at

    return repr(files_at(url))


def _download(
    url: str,
    limits: Limits,
    scratch: Path,
    is_export: Callable[[str], bool],
    checkpoint: Checkpoint,
) -> dict[str, Path]:
    from partlife.pipeline.remote.buckets import download, files_at

    copies = {}
    for file in (file for file in files_at(url) if is_export(file.url.rpartition("/")[2])):
        checkpoint()
        # Not under its own name, which may be no file name here.
        copies[file.url] = Path(tempfile.mkdtemp(dir=scratch), "export")
        download(file, copies[file.url], limits.file_megabytes)
    if not copies:
        raise InputError("no file matches it.")
    return copies


def _unreadable(where: str, section: str) -> str:
    return f"{section} could not be read from {where}"

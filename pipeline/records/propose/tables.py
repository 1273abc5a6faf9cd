"""Tables of a database, as `init` sees them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from partlife.pipeline.errors import InputError
from partlife.pipeline.records.inbox import is_export_name
from partlife.pipeline.records.propose.profile import Profile, profiles_of
from partlife.pipeline.remote.sources import fetch, table_source
from partlife.pipeline.settings.sources import Limits


def table_profiles(url_env: str | None, tables: Sequence[str]) -> list[Profile]:
    if bool(url_env) != bool(tables):
        raise InputError("--url-env and --table go together.")
    if url_env and not url_env.isidentifier():
        raise InputError("--url-env names an environment variable. Put the URL in that.")
    profiles = []
    for table in dict.fromkeys(tables):
        source = table_source(str(url_env), table)
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            [rows] = fetch(source, table, Limits(), Path(scratch), is_export_name).values()
            # A table's name says what it holds, as a file's does.
            [profile] = profiles_of(rows.rename(Path(scratch, re.sub(r"\W", "_", table))))
        profiles.append(replace(profile, database={"url_env": url_env, "query": source.query}))
    return profiles

"""The section on copying the results elsewhere, and how settings name another system."""

import re
from typing import Annotated

from pydantic import AfterValidator, ConfigDict, Field, field_validator

from partlife.pipeline.settings.section import Section


def is_url(pattern: str) -> bool:
    return re.match(r"[A-Za-z][\w+.:-]+://", pattern) is not None


def refuse_password(url: str) -> str:
    """Settings are stored in the state and shown in the ledger, where no password may go."""
    if re.search(r"://[^/]*:[^/]*@|[?&][^=/&]*(sig|token|key|secret|pass)[^=/&]*=", url, re.I):
        raise ValueError(
            "a URL in `files` must hold no password or token. Give it to the store's library, in "
            "its environment variables or in fsspec's configuration"
        )
    return url


def _is_variable(name: str) -> str:
    if not name.isidentifier():
        raise ValueError("name an environment variable, and put the URL in that")
    return name


Variable = Annotated[str, AfterValidator(_is_variable)]


class Publish(Section):
    """`[publish]`: copies of the results in the team's own database or bucket."""

    # pydantic keeps the name `schema` for itself.
    model_config = ConfigDict(serialize_by_alias=True)

    url_env: Variable | None = None
    """The environment variable that holds the SQLAlchemy URL of the database to copy tables to."""
    schema_name: str | None = Field(default=None, alias="schema", min_length=1)
    """The schema there, which is made if it is missing; default: the connection's own."""
    files: str | None = None
    """A URL, such as `s3://bucket/partlife`, to copy the report and Parquet tables to."""
    tables: tuple[str, ...] = ()
    """The tables to copy; default: all but the plots."""

    @field_validator("files")
    @classmethod
    def _is_url(cls, url: str) -> str:
        if not is_url(url):
            raise ValueError("write a URL, such as s3://bucket/partlife or file:///srv/partlife")
        return refuse_password(url)

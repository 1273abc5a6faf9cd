"""The sections that say where exports are and how to read them."""

import re
from datetime import date, datetime
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from partlife.pipeline.settings.publish import Variable, is_url, refuse_password
from partlife.pipeline.settings.section import Moment, Section

Value = str | bool | int | float | datetime | date
KindName = Literal["failure", "preventive", "repair", "inspection", "alarm"]


class Source(Section):
    files: str | tuple[str, ...] = Field(default=(), min_length=1)
    """The exports: a pattern relative to the project folder, a URL such as `s3://bucket/*.csv`, or
    a list of them. Required, unless there is a `query`."""
    url_env: Variable | None = None
    """Instead of `files`: the environment variable that holds a database's SQLAlchemy URL."""
    query: str | None = None
    """The SELECT statement that gives the rows there."""
    change_column: str | None = None
    """A column of the query that rises whenever a row is added or corrected, for the sensor."""
    change_query: str | None = None
    """Or a cheap query whose answer changes whenever the rows do."""
    columns: dict[str, str | tuple[str, ...]] = Field(default_factory=dict)
    """The header of each field, covariate or meter whose name differs; `""` ignores a field.
    A list of headers is joined into one id, position, text or date."""
    values: dict[str, Value] = Field(default_factory=dict)
    """Constants for fields that the file lacks."""
    covariates: tuple[str, ...] = ()
    """Columns that may explain how long a part lasts."""
    categories: tuple[str, ...] = ()
    """Those of `covariates` that are labels, although they look like numbers."""
    skip_where: dict[str, tuple[Value, ...]] = Field(default_factory=dict)
    """Skip rows that have one of these values in a column; `""` is an empty cell, and `*` and `?`
    in a value make it a pattern."""
    keep_where: dict[str, tuple[Value, ...]] = Field(default_factory=dict)
    """Skip rows that have none of these values or patterns in a column."""
    fill_down: tuple[str, ...] = ()
    """Columns in which an empty cell means the value above it, as in a grouped report."""
    sheet: str | int | None = None
    """A sheet, or a file in a zip, by name or from 1; default: the one that has the columns."""
    encoding: str | None = None
    """A text file's code page, such as `cp1251`; default: detected."""
    day_first: bool | None = None
    """Whether 03/04/2021 is in April. Needed only where the file cannot show it."""
    date_format: str | None = None
    """A `strptime` format that is tried first, such as `%y%m%d`, or `%Y` for bare years."""
    day_zero: Moment | None = None
    """Numbers in date columns count days from this moment; default: as Excel counts them."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark. Needed only where the file cannot show it."""

    @field_validator("encoding")
    @classmethod
    def _is_encoding(cls, name: str) -> str:
        try:
            "text".encode(name)
        except LookupError:
            raise ValueError('name a code page such as "cp1252" or "cp1251"') from None
        return name

    @field_validator("query", "change_query")
    @classmethod
    def _only_reads(cls, query: str) -> str:
        if not re.match(r"(\s|\(|--.*\n|/\*(?s:.*?)\*/)*(select|with)\b", query, re.I):
            raise ValueError("write a query that begins with SELECT or WITH")
        return query.strip().rstrip(";")

    @model_validator(mode="after")
    def _is_in_one_place(self) -> Self:
        database = (self.url_env, self.query, self.change_column, self.change_query)
        if any(database) if self.files else not (self.url_env and self.query):
            raise ValueError("either `files` is required, or `url_env` and `query`, but not both")
        for url in self.urls:
            refuse_password(url)
        return self

    @property
    def patterns(self) -> tuple[str, ...]:
        """Those of `files` that are on this machine."""
        return tuple(pattern for pattern in self._files if not is_url(pattern))

    @property
    def urls(self) -> tuple[str, ...]:
        return tuple(filter(is_url, self._files))

    @property
    def _files(self) -> tuple[str, ...]:
        return (self.files,) if isinstance(self.files, str) else self.files


class InspectedSource(Source):
    findings: dict[str, Literal["confirmed", "no_fault_found"]] = Field(default_factory=dict)
    """What the file's own words in `finding` mean."""


class EventSource(InspectedSource):
    """`[[events]]`: logs of failures, replacements, repairs, inspections and alarms."""

    kinds: dict[str, Literal[KindName, "planned", "unplanned"]] = Field(default_factory=dict)
    """What the file's own words in `kind`, or verbs in `text`, mean. `planned` and `unplanned`
    leave it to the text to say what was done. A row with any other word in `kind` is rejected."""
    default_kind: KindName | None = None
    """What a row with no stated action is; default: a failure."""
    downtime_unit: Literal["seconds", "minutes", "hours", "days"] = "hours"
    """The unit of the column that `downtime_hours` is read from."""
    same_job_days: float | None = Field(default=None, ge=0)
    """Rows of one part that follow one another within this many days are one job."""
    resolution: Literal["day", "month", "year"] | None = None
    """How finely the log records dates; default: detected."""


class MachineSource(Source):
    """`[machines]`: the register."""


class ReadingSource(Source):
    """`[readings]`: meters and time-varying covariates."""


class LifetimeSource(InspectedSource):
    """`[[lifetimes]]`: ready tables of ages."""

    outcomes: dict[str, Literal["failure", "censored"]] = Field(default_factory=dict)
    """What the values of `event` mean, where they are not 1/0, yes/no, true/false or F/S."""
    usage_per_day: float | None = Field(default=None, gt=0)
    """How much a running part ages in a day, for forecasts: 24 if the ages are hours."""
    resolution: float | None = Field(default=None, gt=0)
    """The step that the ages were rounded to, in their own unit; default: detected."""


class Limits(Section):
    """`[limits]`: where a refresh refuses its input."""

    rejected_share: float = Field(default=0.5, ge=0, le=1)
    """The largest share of one file's rows that may be rejected."""
    file_megabytes: float = Field(default=2000, gt=0)
    """The largest export."""
    unpacked_megabytes: float = Field(default=2000, gt=0)
    """The largest workbook, archive or Parquet file, once unpacked."""
    columns: int = Field(default=2000, ge=1)
    """The most columns in one export."""
    components: int = Field(default=10_000, ge=1)
    """The most components in a project."""
    lives: int = Field(default=30_000_000, ge=1)
    """The most lives in a project."""
    remote_seconds: float = Field(default=900, gt=0)
    """The longest that reading from a database or a bucket, or publishing to one, may take."""

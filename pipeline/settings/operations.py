"""The section on running unattended."""

from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, field_validator

from partlife.pipeline.settings.section import Section


class Operations(Section):
    """`[operations]`: the sensor, the schedule and alerts. None of these changes a result."""

    nightly_at: str = "02:00"
    """When the nightly refresh starts, as HH:MM."""
    timezone: str = "UTC"
    """The zone of `nightly_at`, such as `Europe/Helsinki`."""
    poll_seconds: int = Field(default=15, ge=1)
    """How often the sensor looks at the inbox."""
    settle_seconds: float = Field(default=10, ge=0)
    """How long the exports must stay unchanged before the sensor reads them."""
    retries: int = Field(default=2, ge=0, le=10)
    """How often a failed component is tried again in one refresh."""
    max_run_minutes: float = Field(default=120, gt=0)
    """The daemon ends a run that takes longer, which frees the work of a dead worker."""
    keep_runs_days: float = Field(default=30, gt=0)
    """Finished Dagster runs older than this are deleted."""
    launcher: Literal["local", "celery"] = "local"
    """Where the daemon starts runs: on its own machine, or on Celery workers."""
    storage: Literal["sqlite", "postgres"] = "sqlite"
    """Where Dagster's history is kept. `postgres`, which Celery implies, needs a database."""
    concurrent_runs: int | None = Field(default=None, ge=1)
    """How many runs the daemon keeps going; default: one a core. With Celery, one a worker slot."""
    webhook: str | None = Field(default=None, pattern=r"^https?://")
    """A URL that is sent each alert as JSON; `PARTLIFE_WEBHOOK` overrides it."""
    notify: tuple[str, ...] = ()
    """Apprise URLs that are sent each alert: mail, Slack, Teams. `PARTLIFE_NOTIFY` overrides it."""
    lost_share: float = Field(default=0.25, gt=0, le=1)
    """Losing this share of the published records is a loss; 1 turns the guard off."""
    on_loss: Literal["warn", "stop"] = "warn"
    """After a loss, publish with a warning and keep the previous warehouse, or publish nothing."""
    quiet_days: float | None = Field(default=None, gt=0)
    """Alert after this long without a new record; default: 7, or twice the longest recent wait."""

    @field_validator("notify", mode="before")
    @classmethod
    def _one_or_several(cls, urls: object) -> object:
        return (urls,) if isinstance(urls, str) else urls

    @field_validator("notify")
    @classmethod
    def _are_urls(cls, urls: tuple[str, ...]) -> tuple[str, ...]:
        if not all("://" in url for url in urls):
            raise ValueError('write Apprise URLs, such as "mailto://USER:PASSWORD@example.com"')
        return urls

    @field_validator("nightly_at")
    @classmethod
    def _is_time_of_day(cls, text: str) -> str:
        hour, _, minute = text.partition(":")
        if not (hour.isdecimal() and minute.isdecimal() and int(hour) < 24 and int(minute) < 60):
            raise ValueError('write the time as "HH:MM", such as "02:00"')
        return text

    @field_validator("timezone")
    @classmethod
    def _is_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError('name a time zone such as "Europe/Helsinki"') from None
        return name

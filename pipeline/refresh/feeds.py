"""Notice that new records have stopped coming, whether files still arrive or not."""

import time
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import pairwise

from partlife.pipeline.refresh.addresses import addresses_of
from partlife.pipeline.refresh.notify import notify
from partlife.pipeline.refresh.project import Project
from partlife.pipeline.refresh.state import Entry

DAY = 86_400
# Where `quiet_days` is not set: this many days, or twice the longest of the recent waits.
LEAST_QUIET_DAYS = 7
REMEMBERED_ARRIVALS = 12


class Feed(Entry):
    """When one section of the project file got new records."""

    folder_name = "feeds"

    section: str
    content: str
    arrivals: list[float]
    reported: bool = False

    def is_overdue(self, quiet_days: float | None) -> bool:
        waits = [(later - earlier) / DAY for earlier, later in pairwise(self.arrivals)]
        allowed = quiet_days or max(LEAST_QUIET_DAYS, 2 * max(waits, default=0))
        return time.time() - self.arrivals[-1] > allowed * DAY


def note_arrivals(project: Project, sections: Mapping[str, tuple[str, float]]) -> None:
    """sections: for each, a digest of its records and when its newest file was written."""
    known = {feed.section: feed for feed in Feed.all(project).values()}
    with project.lock():
        for key in Feed.keys(project):
            Feed.remove(project, key)
        for number, (section, (content, written)) in enumerate(sections.items()):
            feed = known.get(section)
            if feed is None:
                feed = Feed(section=section, content=content, arrivals=[min(written, time.time())])
            elif feed.content != content:
                arrivals = [*feed.arrivals, time.time()][-REMEMBERED_ARRIVALS:]
                feed = Feed(section=section, content=content, arrivals=arrivals)
            feed.save(project, str(number))


def report_stopped_feeds(project: Project) -> str | None:
    """Tell once of each silence, and return what was told."""
    if project.out or not addresses_of(project):
        return None
    quiet_days = project.operations().quiet_days
    with project.lock():
        feeds = Feed.all(project)
        # A section that has never changed is an archive, unless none has.
        watched = {key: feed for key, feed in feeds.items() if len(feed.arrivals) > 1} or feeds
        stopped = []
        for key, feed in watched.items():
            if feed.is_overdue(quiet_days) and not feed.reported:
                feed.reported = True
                feed.save(project, key)
                since = datetime.fromtimestamp(feed.arrivals[-1], UTC)
                stopped.append(f"{feed.section} has had no new record since {since:%Y-%m-%d}")
    if not stopped:
        return None
    problem = f"{'; '.join(stopped)}. Check the export, or raise `quiet_days` in [operations]."
    notify(project, problem)
    return problem

"""The whole project file, and the part of it that one component's results depend on."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

from pydantic import Field

from partlife.pipeline.settings.curves import CurveSettings
from partlife.pipeline.settings.decisions import ComponentFacts, DecisionSettings
from partlife.pipeline.settings.models import ModelSettings
from partlife.pipeline.settings.operations import Operations
from partlife.pipeline.settings.premature import PrematureSettings
from partlife.pipeline.settings.publish import Publish
from partlife.pipeline.settings.section import Moment, Section
from partlife.pipeline.settings.sources import (
    EventSource,
    LifetimeSource,
    Limits,
    MachineSource,
    ReadingSource,
    Source,
)


class Analysis(Section):
    """The settings that the steps of every component share."""

    log_start: Moment | None = None
    """Failures are recorded from here; default: from each installation."""
    lives: Literal["first", "all"] = "first"
    """Model only the first life of each part, or all lives."""
    time_scale: str = "days"
    """`days`, or the name of a meter such as engine hours."""
    seed: int = Field(default=0, ge=0)
    """Seeds every random step."""
    curves: CurveSettings = CurveSettings()
    models: ModelSettings = ModelSettings()
    premature: PrematureSettings = PrematureSettings()
    decisions: DecisionSettings = DecisionSettings()


class ComponentSettings(Analysis):
    facts: ComponentFacts = ComponentFacts()


class Settings(Analysis):
    """Top-level keys."""

    as_of: Moment | None = None
    """The end of observation; default: the log's latest row, even one that a filter skips."""
    original_parts: bool = False
    """True if nothing was replaced before `log_start` without a record."""
    end_silent_machines: bool = False
    """Take a machine that falls silent for far longer than its own pace as retired there."""
    export_order: Literal["name", "numbered", "contents", "modified"] = "name"
    """Which export is newest, where several hold a record: the last by name, by the dates and
    numbers in the names, by the latest date in each, or by when the files were saved."""
    events: tuple[EventSource, ...] = ()
    machines: MachineSource | None = None
    readings: ReadingSource | None = None
    lifetimes: tuple[LifetimeSource, ...] = ()
    limits: Limits = Limits()
    components: dict[str, ComponentFacts] = Field(default_factory=dict)
    publish: Publish = Publish()
    operations: Operations = Operations()

    @property
    def words(self) -> dict[str, tuple[str, ...]]:
        """Of the components that have any."""
        return {name: facts.words for name, facts in self.components.items() if facts.words}

    def facts(self, component: str) -> ComponentFacts:
        wanted = name_key(component)
        matches = (facts for name, facts in self.components.items() if name_key(name) == wanted)
        return next(matches, ComponentFacts())

    def for_component(self, component: str) -> ComponentSettings:
        shared = {name: getattr(self, name) for name in Analysis.model_fields}
        # Words only choose the rows, so a change that leaves these alone refits nothing.
        facts = self.facts(component).model_copy(update={"words": ()})
        return ComponentSettings(**shared, facts=facts)


def sections_of(settings: Settings) -> Iterator[tuple[str, str, Source]]:
    """Each source, after its kind, such as `events`, and its name in messages."""
    for kind, value in settings:
        if isinstance(value, Source):
            yield kind, f"[{kind}]", value
        elif isinstance(value, tuple):
            for number, source in enumerate(value, 1):
                if isinstance(source, Source):
                    yield kind, section_name(kind, number, len(value)), source


def section_name(kind: str, number: int, count: int) -> str:
    """Of one among `count` sections of a kind. The ledger names a query's rows by it too."""
    return f"[[{kind}]]" + (f" number {number}" if count > 1 else "")


# Bounded, since it also meets the cells of whole registers.
@lru_cache(maxsize=2**15)
def name_key(component: str) -> str:
    """Names that differ only in case or spacing are one component."""
    return "".join(component.casefold().split())

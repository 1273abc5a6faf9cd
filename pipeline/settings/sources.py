"""The sections that say where exports are and how to read them."""

from pipeline.settings.section import Section


class Source(Section):
    files: str
    """The exports, as a pattern relative to the project folder."""


class EventSource(Source):
    """`[[events]]`: logs of failures and replacements."""


class MachineSource(Source):
    """`[machines]`: the register."""


class ReadingSource(Source):
    """`[readings]`: meters and time-varying covariates."""


class LifetimeSource(Source):
    """`[[lifetimes]]`: ready tables of ages."""


class Limits(Section):
    """`[limits]`: where a refresh refuses its input."""

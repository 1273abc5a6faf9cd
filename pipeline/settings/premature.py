"""The section on premature replacements."""

from typing import Literal

from pydantic import Field

from pipeline.settings.section import Section


class PrematureSettings(Section):
    """`[premature]`: the search for premature replacements."""

    failure_share: float | None = Field(default=None, gt=0, le=1)
    """SurvPRD's c: the share of recorded failures that were real."""
    iterations: int = Field(default=1000, ge=2)
    """SurvPRD's iterations, half on each half of the lives."""
    solver: Literal["compiled", "deap", "exact"] | None = None
    """How each iteration searches for labels."""

"""The section on premature replacements."""

from datetime import date
from typing import Self

from pydantic import Field, field_validator, model_validator

from partlife.pipeline.premature.solvers import check_solver
from partlife.pipeline.settings.section import Section


class StatedCampaign(Section):
    """`[[premature.campaigns]]`: your word on a burst of removals."""

    start: date
    """Its first day."""
    end: date
    """Its last day."""
    confirmed: bool = True
    """True if the removals beyond the usual number were of sound parts; false if they failed."""
    component: str | None = None
    """The component; default: every one."""

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"the campaign ends on {self.end}, before its start on {self.start}")
        return self


class PrematureSettings(Section):
    """`[premature]`: the search for premature replacements."""

    failure_share: float | None = Field(default=None, gt=0, le=1)
    """SurvPRD's c: the share of recorded failures that were real. A component with 20 inspection
    findings takes c from those instead. With neither, c comes from the campaigns and other patterns
    found; failing those, 0.8 is assumed, marked as assumed, and used in no count or decision."""
    iterations: int = Field(default=1000, ge=2)
    """SurvPRD's iterations, half on each half of the lives."""
    solver: str | None = None
    """How each iteration searches for labels: `compiled` or `deap`, the paper's genetic search, or
    `exact`. Default: `compiled` up to 2,000 recorded failures and `exact` above."""
    inspections: int = Field(default=30, ge=0)
    """About how many removed parts of each component to list for inspection; 0 for no list."""
    campaigns: tuple[StatedCampaign, ...] = ()

    @field_validator("solver")
    @classmethod
    def _is_solver(cls, name: str | None) -> str | None:
        return None if name is None else check_solver(name)

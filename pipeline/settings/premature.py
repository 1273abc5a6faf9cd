"""The section on premature replacements."""

from pydantic import Field, field_validator

from partlife.pipeline.premature.solvers import check_solver
from partlife.pipeline.settings.section import Section


class PrematureSettings(Section):
    """`[premature]`: the search for premature replacements."""

    failure_share: float | None = Field(default=None, gt=0, le=1)
    """SurvPRD's c: the share of recorded failures that were real. A component with 20 inspection
    findings takes c from those instead. With neither, 0.8 is assumed, marked as assumed, and used
    in no decision."""
    iterations: int = Field(default=1000, ge=2)
    """SurvPRD's iterations, half on each half of the lives."""
    solver: str | None = None
    """How each iteration searches for labels: `compiled` or `deap`, the paper's genetic search, or
    `exact`. Default: `compiled` up to 2,000 recorded failures and `exact` above."""

    @field_validator("solver")
    @classmethod
    def _is_solver(cls, name: str | None) -> str | None:
        return None if name is None else check_solver(name)

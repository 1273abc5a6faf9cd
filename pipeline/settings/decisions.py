"""The section on decisions, and what a user can state about one component."""

from pydantic import Field, PositiveInt

from partlife.pipeline.settings.section import Section


class DecisionSettings(Section):
    """`[decisions]`: risk, spares and replacement age."""

    horizons_days: tuple[PositiveInt, ...] = Field(default=(30, 90, 365), min_length=1)
    """How far ahead risk and demand are forecast."""
    service_level: float = Field(default=0.95, gt=0, lt=1)
    """The wanted chance of not running out of spares within the lead time."""
    backtests: int = Field(default=8, ge=0, le=100)
    """How many earlier dates the forecasts are tried from; 0 for none."""


class ComponentFacts(Section):
    """`[components."NAME"]`: overrides and facts for one component."""

    words: tuple[str, ...] = ()
    """Words and phrases that, like its name, place a row here by its `text`."""
    failure_share: float | None = Field(default=None, gt=0, le=1)
    """Overrides `failure_share` of `[premature]`."""
    shape: float | None = Field(default=None, ge=0.1, le=50)
    """The Weibull shape to assume while its own failures cannot give one, as with under three."""
    failure_cost: float | None = Field(default=None, gt=0)
    """The cost of a replacement after failure."""
    planned_cost: float | None = Field(default=None, gt=0)
    """The cost of a planned replacement."""
    lead_time_days: float | None = Field(default=None, gt=0)
    """Days from ordering a spare to having it."""
    fitted_to: dict[str, tuple[str | int | float, ...]] = Field(default_factory=dict)
    """Register columns and the values of the machines that carry it; default: every machine."""
    hidden_failures: bool | None = None
    """Whether only an inspection reveals a failure; default: if all were found at one."""

"""What a replacement costs: as the project file states it, or else as the log shows it."""

from dataclasses import dataclass
from typing import Literal

from partlife.pipeline.steps.step import Component

# Fewer orders than this say little about what the next will cost.
MIN_ORDERS = 3


@dataclass(frozen=True)
class Cost:
    amount: float
    source: Literal["setting", "log"]


def costs_of(component: Component) -> tuple[Cost | None, Cost | None]:
    """After a failure, and planned. A logged cost of 0 is taken as not booked."""
    facts, events = component.settings.facts, component.events

    def cost(stated: float | None, kind: str) -> Cost | None:
        if stated is not None:
            return Cost(stated, "setting")
        if events.empty:
            return None
        logged = events["cost"][(events["kind"] == kind) & (events["cost"] > 0)]
        return Cost(float(logged.mean()), "log") if len(logged) >= MIN_ORDERS else None

    return cost(facts.failure_cost, "failure"), cost(facts.planned_cost, "preventive")

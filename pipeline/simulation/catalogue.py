"""The demo's twelve components and how each one fails.

The names are those of Yang et al. (2022). Where `origin` says so, the life is their Table 1's.
None of their fits wears out fast enough to be worth replacing early, so the others are changed to
the shapes that they describe in words, at about the same number of failures.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammainc, log_ndtr

from partlife.pipeline.arrays import Floats

CumulativeHazard = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Life:
    """The life in days of a first, original part at average load on the first site."""

    description: str
    cumulative_hazard: CumulativeHazard


def weibull(shape: float, scale: float) -> Life:
    return Life(f"Weibull, shape {shape}, scale {scale}", lambda age: (age / scale) ** shape)


def log_normal(meanlog: float, sdlog: float) -> Life:
    return Life(
        f"log-normal, meanlog {meanlog}, sdlog {sdlog}",
        lambda age: -log_ndtr((meanlog - np.log(age)) / sdlog),
    )


def _generalized_gamma(mu: float, sigma: float, q: float) -> Life:
    """Prentice's form, for q < 0."""
    return Life(
        f"generalized gamma, mu {mu}, sigma {sigma}, q {q}",
        lambda age: -np.log(gammainc(q**-2, np.exp(q * (np.log(age) - mu) / sigma) / q**2)),
    )


def _oscillating(rate: float, period: float) -> Life:
    turn = 2 * np.pi / period
    return Life(
        f"hazard {rate} (1 - cos(2 pi age / {period}))",
        lambda age: rate * (age - np.sin(turn * age) / turn),
    )


def _first_of(one: Life, other: Life) -> Life:
    return Life(
        f"the first of ({one.description}) and ({other.description})",
        lambda age: one.cumulative_hazard(age) + other.cumulative_hazard(age),
    )


@dataclass(frozen=True)
class Specification:
    """sort, words: what sort of part it is, and what technicians call it.
    load_ratio: the hazard ratio for ten more points of load.
    premature, preventive: the chance that a part is marked for each kind of early replacement.
    campaign: the share of machines whose part a campaign takes out.
    inspected: the share of recorded failures that the workshop inspects.
    repairs_a_year: on one machine, at average load on the first site.
    peak_month: when failures and repairs are commonest, if they have a season.
    surge: whether repairs leap in the log's last weeks.
    """

    name: str
    hazard_shape: str
    life: Life
    origin: str
    sort: str
    words: tuple[str, ...]
    failure_cost: int
    planned_cost: int
    lead_time_days: int
    load_ratio: float = 1.3
    premature: float = 0.03
    preventive: float = 0.03
    inspected: float = 0.05
    campaign: float = 0.0
    repairs_a_year: float = 0.0
    peak_month: int | None = None
    surge: bool = False


TABLE_1, CHANGED = "Yang et al., Table 1", "changed from Yang et al."

CATALOGUE = (
    Specification(
        "Transmission line A", "gamma_shaped", _generalized_gamma(6.782, 1.698, -4.445), TABLE_1,
        "line", ("trans line A", "transmission line A", "supply line"),
        failure_cost=2600, planned_cost=900, lead_time_days=21,
    ),
    Specification(
        "Transmission line B", "oscillating", _oscillating(0.00016, 540), CHANGED,
        "line", ("trans line B", "transmission line B", "return line"),
        failure_cost=2400, planned_cost=850, lead_time_days=21, load_ratio=1.15, premature=0.0,
    ),
    Specification(
        "Transmission line C", "decaying", weibull(0.647, 98342), TABLE_1,
        "line", ("trans line C", "transmission line C", "cooler line"),
        failure_cost=1900, planned_cost=700, lead_time_days=14, repairs_a_year=0.42, peak_month=1,
    ),
    Specification(
        "Electrical motor", "decaying", weibull(0.945, 5870), TABLE_1,
        "motor", ("motor", "elec motor", "drive mtr"),
        failure_cost=9500, planned_cost=4200, lead_time_days=60, load_ratio=1.5, inspected=0.4,
        repairs_a_year=0.25, peak_month=7,
    ),
    Specification(
        "Electrical unit", "increasing", weibull(2.6, 1850), CHANGED,
        "electronics", ("elec unit", "power unit", "inverter"),
        failure_cost=7800, planned_cost=900, lead_time_days=45, load_ratio=1.6, premature=0.13,
        inspected=0.5,
    ),
    Specification(
        "Control device A", "gamma_shaped", log_normal(8.267, 1.41), TABLE_1,
        "electronics", ("ctrl device A", "controller A", "ECU"),
        failure_cost=3100, planned_cost=1400, lead_time_days=30, premature=0.05,
        repairs_a_year=0.2, surge=True,
    ),
    Specification(
        "Control device B", "bathtub", _first_of(weibull(0.5, 150000), weibull(5, 1900)), CHANGED,
        "electronics", ("ctrl device B", "controller B", "joystick"),
        failure_cost=3600, planned_cost=1200, lead_time_days=30, inspected=0.4,
    ),
    Specification(
        "Sensor A", "constant", weibull(1, 7508), TABLE_1,
        "sensor", ("sensor A", "speed sensor"),
        failure_cost=650, planned_cost=300, lead_time_days=7, load_ratio=1.0, premature=0.15,
    ),
    Specification(
        "Sensor B", "increasing", weibull(2.247, 4405), TABLE_1,
        "sensor", ("sensor B", "temp sensor"),
        failure_cost=900, planned_cost=250, lead_time_days=7, premature=0.01,
    ),
    Specification(
        "Valve", "increasing", weibull(3.4, 1620), CHANGED,
        "valve", ("valve", "hyd valve", "lift vlv"),
        failure_cost=5000, planned_cost=450, lead_time_days=30, load_ratio=1.7, premature=0.08,
        preventive=0.12, inspected=0.5, repairs_a_year=0.17,
    ),
    Specification(
        "Exhaust system A", "constant", weibull(1, 15000), CHANGED,
        "exhaust", ("exhaust A", "exh A", "DPF"),
        failure_cost=2200, planned_cost=1500, lead_time_days=40, premature=0.0, campaign=0.12,
    ),
    Specification(
        "Exhaust system B", "decaying", weibull(0.55, 70000), CHANGED,
        "exhaust", ("exhaust B", "exh B", "muffler"),
        failure_cost=2000, planned_cost=1300, lead_time_days=40,
    ),
)  # fmt: skip


def specifications(count: int) -> list[Specification]:
    """The first `count` components; past twelve they repeat, as "Valve 2" and so on."""
    chosen = []
    for index in range(count):
        repeat, place = divmod(index, len(CATALOGUE))
        first, number = CATALOGUE[place], f" {repeat + 1}" if repeat else ""
        words = tuple(word + number for word in first.words)
        chosen.append(replace(first, name=first.name + number, words=words))
    return chosen

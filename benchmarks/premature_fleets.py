"""Simulated fleets, day by day, whose logs book sound removals as failures."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints

FIRST_DAY = np.datetime64("2018-01-01")  # a Monday
SITES = np.array(["North", "South", "East", "West"])


@dataclass(frozen=True)
class Campaign:
    """It takes `share` of the parts that it aims at: `any`, `old`, `young`, or a site's."""

    start: int
    days: int
    share: float
    aim: str = "any"
    weekends: bool = True


@dataclass(frozen=True)
class Plan:
    """season: the log hazard's amplitude. weekly_sd: the spread of its weekly noise.
    shocks: the start, days and hazard ratio of each. late: the share of orders dated month's end.
    set_age, every, round_every: sound removals by the part's age, the date or the machine's age.
    due: the share of parts that each of those takes.
    together: the chance that the other component's failure takes this part with it; and if
        `mutual`, that this one's takes the other.
    early: the share of parts taken at a random fraction of their life.
    alarms: the share of real failures that an alarm precedes.
    """

    machines: int = 1000
    days: int = 1826
    shape: float = 2.0
    scale: float = 2000.0
    season: float = 0.0
    weekly_sd: float = 0.0
    shocks: tuple[tuple[int, int, float], ...] = ()
    late: float = 0.0
    campaigns: tuple[Campaign, ...] = ()
    set_age: int = 0
    every: int = 0
    round_every: int = 0
    due: float = 0.0
    together: float = 0.0
    mutual: bool = True
    other_shape: float = 2.0
    early: float = 0.0
    alarms: float = 0.0


@dataclass(frozen=True, eq=False)
class Fleet:
    """lives: `time`, `event`, `sound` and the columns of the API's `circumstances`."""

    lives: pd.DataFrame
    events: pd.DataFrame

    @property
    def circumstances(self) -> pd.DataFrame:
        return self.lives.drop(columns=["time", "event", "sound"])

    def findings(self, count: int, seed: int) -> pd.Series:
        inspected = self.lives[self.lives["event"]].sample(count, random_state=seed)["sound"]
        return inspected.map({True: "no_fault_found", False: "confirmed"}).reindex(self.lives.index)

    def write(self, folder: Path, settings: str = "") -> None:
        """As a project with the component `Pump`. An order's id is its row among the lives."""
        inbox, lives = folder / "inbox", self.lives
        inbox.mkdir(parents=True)
        orders = lives[lives["event"]].rename(columns={"end_date": "date"})
        orders = orders[["machine_id", "date"]].assign(component="Pump", kind="failure")
        others = self.events.assign(component=np.where(self.events["kind"] == "alarm", "", "Seal"))
        log = orders.assign(record_id=orders.index.astype(str))
        log = pd.concat([log, others]) if len(others) else log
        log.to_csv(inbox / "orders.csv", index=False)
        register = lives[["machine_id", "installed", "site"]].drop_duplicates()
        register.to_csv(inbox / "machines.csv", index=False)
        (folder / "partlife.toml").write_text(
            f'as_of = {lives["end_date"].max():%Y-%m-%d}\nlives = "all"\n'
            '[[events]]\nfiles = "inbox/orders.csv"\n'
            f'[machines]\nfiles = "inbox/machines.csv"\ncovariates = ["site"]\n{settings}',
            encoding="utf-8",
        )


def simulate(plan: Plan, seed: int) -> Fleet:
    random, size = np.random.default_rng(seed), plan.machines
    installed, site = random.integers(0, plan.days // 3, size), random.integers(0, 4, size)
    factor = _calendar_factor(plan, random)
    own = _Parts(plan, installed, random)
    other = _Parts(replace(plan, shape=plan.other_shape), installed, random)
    ordered = np.full(size, -1)
    for day in range(plan.days):
        age = day - own.fitted
        for campaign in (each for each in plan.campaigns if each.start == day):
            chosen = _aimed_at(campaign.aim, age, site) & (random.random(size) < campaign.share)
            dates = np.arange(day, day + campaign.days)
            working = dates[campaign.weekends | (dates % 7 < 5)]
            ordered[chosen] = random.choice(working if len(working) else dates, chosen.sum())
        sound = ordered == day
        if plan.due:
            due = age == plan.set_age + own.slack if plan.set_age else np.zeros(size, np.bool_)
            due |= bool(plan.every and day % plan.every == 0)
            due |= (day - installed) % plan.round_every == 0 if plan.round_every else False
            sound |= due & (random.random(size) < plan.due)
        failed = own.wear(day, factor[day])
        if plan.together:
            partner, both = other.wear(day, factor[day]), random.random(size) < plan.together
            sound |= partner & both
            other.renew(day, partner, failed & both & plan.mutual)
        own.renew(day, failed & ~own.early, sound | failed)
    return _as_logged(plan, own, other, installed, site, random)


class _Parts:
    def __init__(self, plan: Plan, installed: Ints, random: np.random.Generator) -> None:
        self._plan, self._random, size = plan, random, len(installed)
        self._hazard = np.append(0, np.diff((np.arange(plan.days + 1) / plan.scale) ** plan.shape))
        self.fitted, self._left = installed.copy(), np.zeros(size)
        self.early, self.slack = np.zeros(size, np.bool_), np.zeros(size, np.int64)
        self.removals = [np.empty((4, 0), np.int64)]
        self._fit(np.arange(size))

    def wear(self, day: int, factor: float) -> Flags:
        self._left -= factor * self._hazard[(day - self.fitted).clip(0)]
        return self._left < 0

    def renew(self, day: int, real: Flags, sound: Flags) -> None:
        if len(rows := np.flatnonzero((real | sound) & (self.fitted < day))):
            self.removals.append(np.array([rows, self.fitted[rows], 0 * rows + day, ~real[rows]]))
            self.fitted[rows] = day
            self._fit(rows)

    def _fit(self, rows: Ints) -> None:
        random, size = self._random, len(rows)
        self.early[rows] = random.random(size) < self._plan.early
        fraction = np.where(self.early[rows], random.uniform(0.1, 0.9, size), 1)
        self._left[rows] = random.exponential(size=size) * fraction**self._plan.shape
        self.slack[rows] = np.round(random.normal(0, self._plan.set_age / 60, size))


def _aimed_at(aim: str, age: Ints, site: Ints) -> Flags:
    old = age >= np.median(age[age > 0]) if (age > 0).any() else age > 0
    aimed: Flags = (age > 0) & {"any": age > 0, "old": old, "young": ~old, "site": site == 0}[aim]
    return aimed


def _calendar_factor(plan: Plan, random: np.random.Generator) -> Floats:
    day = np.arange(plan.days)
    weekly = random.normal(0, plan.weekly_sd, plan.days // 7 + 1)[day // 7]
    factor: Floats = np.exp(plan.season * np.cos(2 * np.pi * day / 365.25) + weekly)
    for start, days, ratio in plan.shocks:
        factor[start : start + days] *= ratio
    return factor


def _as_logged(
    plan: Plan, own: _Parts, other: _Parts, installed: Ints, site: Ints, random: np.random.Generator
) -> Fleet:
    machine, _, end, sound = np.hstack(own.removals)
    real = (sound == 0) & (random.random(len(end)) < plan.alarms)
    noise = int(plan.machines * plan.days / 60) if plan.alarms else 0
    alarmed = np.append(machine[real], random.integers(0, plan.machines, noise))
    rang = np.append(
        end[real] - random.integers(0, 3, real.sum()), random.integers(0, plan.days, noise)
    )
    partner, _, changed, _ = np.hstack(other.removals)
    events = pd.DataFrame(
        {
            "machine_id": np.append(alarmed, partner),
            "date": FIRST_DAY + np.append(rang, changed),
            "kind": np.repeat(["alarm", "failure"], [len(alarmed), len(partner)]),
        }
    )
    month_end = ((FIRST_DAY + end).astype("M8[M]") + 1 - FIRST_DAY).astype(np.int64) - 1
    end = np.where(random.random(len(end)) < plan.late, month_end.clip(max=plan.days), end)
    return Fleet(_lives(machine, end, sound > 0, installed, SITES[site], plan.days), events)


def _lives(
    machine: Ints, end: Ints, sound: Flags, installed: Ints, site: np.ndarray, days: int
) -> pd.DataFrame:
    running = pd.DataFrame({"machine_id": range(len(installed)), "end": days, "sound": False})
    ended = pd.DataFrame({"machine_id": machine, "end": end, "sound": sound})
    lives = pd.concat([ended.assign(event=True), running.assign(event=False)])
    lives = lives.sort_values(["machine_id", "end"], kind="stable", ignore_index=True)
    first = installed[lives["machine_id"]]
    start = np.fmax(lives.groupby("machine_id")["end"].shift().to_numpy(), first).astype(np.int64)
    end = lives.pop("end").to_numpy()
    return lives.assign(
        time=end - start,
        start_date=FIRST_DAY + start,
        end_date=FIRST_DAY + end,
        installed=FIRST_DAY + first,
        site=site[lives["machine_id"]],
    )


def supercomputer(seed: int) -> Fleet:
    """18,000 slots filled at once. Old parts die in an epidemic, and crews swap most of the rest.

    A sound part's removal is dated to the next inventory, a few days to two weeks later.
    """
    random, size, days = np.random.default_rng(seed), 18_000, 2550
    onset = random.integers(1000, 1300)
    cage = random.integers(0, 3, size)
    frailty = np.array([0.3, 1.0, 2.5])[cage]
    worn = onset + 1100 * (random.exponential(size=size) / frailty) ** (1 / 1.8)
    death = np.ceil(np.minimum(worn, random.exponential(150_000, size))).astype(np.int64)
    swap = np.full(size, days)
    for start in onset + np.sort(random.choice(np.arange(150, 750, 75), 4, replace=False)):
        chosen = random.random(size) < 0.09 * (cage + 1)
        dates = start + np.cumsum(
            random.integers(1, random.choice([2, 5, 14]), random.integers(2, 9))
        )
        swap = np.where(chosen, np.minimum(swap, random.choice(dates, size)), swap)
    inventories = np.cumsum(random.integers(5, 60, 200))
    stray = random.choice(inventories[inventories < days], size)
    swap = np.where(random.random(size) < 0.03, np.minimum(swap, stray), swap)
    end = np.minimum(death, swap)
    again = end + 1 + random.exponential(60_000, size).astype(np.int64)
    machine, end = np.tile(np.arange(size), 2), np.append(end, again)
    sound, seen = np.append(swap < death, np.zeros(size, np.bool_)), end < days
    cages = np.char.add("cage ", cage.astype(str))
    lives = _lives(machine[seen], end[seen], sound[seen], np.zeros(size, np.int64), cages, days)
    return Fleet(lives, pd.DataFrame(columns=["machine_id", "date", "kind"]))


def random_plan(kind: str, seed: int) -> Plan:
    """One of `WITH_SOUND` or `ALL_REAL`, with its sizes drawn from the seed."""
    random = np.random.default_rng([seed, 1])
    plan = Plan(
        machines=int(random.choice([400, 1000, 2000])),
        shape=random.uniform(1, 3.5),
        scale=random.uniform(1300, 2600),
        season=random.uniform(0, 0.4),
        weekly_sd=random.uniform(0, 0.3),
        other_shape=np.random.default_rng([seed, 2]).uniform(1, 3.5),
    )

    def campaigns(count: int, longest: int, least: float, most: float) -> tuple[Campaign, ...]:
        starts = random.choice(np.arange(400, 1750, 90), count, replace=False).tolist()
        aims = random.choice(["any", "any", "old", "young", "site"], count).tolist()
        return tuple(
            Campaign(
                start,
                int(random.integers(longest // 3, longest) + 1),
                random.uniform(least, most),
                aim,
                bool(random.random() < 0.5),
            )
            for start, aim in zip(starts, aims, strict=True)
        )

    def shocks(count: int, longest: int, most: float) -> tuple[tuple[int, int, float], ...]:
        starts, days = random.integers(300, 1800, count), random.integers(1, longest + 1, count)
        ratios = random.uniform(most / 3, most, count)
        return tuple(zip(starts.tolist(), days.tolist(), ratios.tolist(), strict=True))

    age, period = int(random.integers(200, 1100)), int(random.choice([60, 91, 182]))
    plans = {
        "short campaigns": replace(plan, campaigns=campaigns(3, 6, 0.08, 0.25)),
        "long campaigns, most removals": replace(plan, campaigns=campaigns(4, 45, 0.5, 0.9)),
        "a set age": replace(plan, set_age=age, due=random.uniform(0.2, 0.7)),
        "set dates": replace(plan, every=period, due=period / 6000),
        "machines' rounds": replace(plan, round_every=period, due=period / 6000),
        "swapped together": replace(plan, together=random.uniform(0.2, 0.5)),
        "swapped with another": replace(plan, together=random.uniform(0.2, 0.5), mutual=False),
        "all at once": replace(
            plan,
            campaigns=campaigns(3, 21, 0.15, 0.4),
            set_age=age,
            due=0.2,
            together=0.2,
            early=0.02,
            shocks=shocks(2, 10, 5),
        ),
        "seasons and shocks": replace(
            plan, season=random.uniform(0.5, 1.2), weekly_sd=0.5, shocks=shocks(6, 21, 10)
        ),
        "surges": replace(plan, shocks=shocks(4, 2, 30)),
        "orders closed at month's end": replace(
            plan, late=float(random.choice([0.3, 0.6, 1])), shocks=shocks(3, 14, 6)
        ),
    }
    return plans[kind]


WITH_SOUND = (
    "short campaigns",
    "long campaigns, most removals",
    "a set age",
    "set dates",
    "machines' rounds",
    "swapped with another",
    "swapped together",
    "all at once",
)
ALL_REAL = ("seasons and shocks", "surges", "orders closed at month's end")
